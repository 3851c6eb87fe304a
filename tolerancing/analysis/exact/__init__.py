"""The range of a requirement under exact rigid motion and true contact geometry."""
