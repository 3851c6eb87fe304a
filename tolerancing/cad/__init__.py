"""From CAD files to a first model: the tolerances that they carry, and guesses at joints."""

from tolerancing.cad.importing import guess_units, import_files
from tolerancing.cad.listing import list_pmi
from tolerancing.cad.proposal import Proposal, Proposals
from tolerancing.cad.proposing import propose
from tolerancing.cad.regrouping import can_split, leave_out, make_rigid, split_rigid
from tolerancing.cad.starting import start_model

__all__ = [
    "Proposal",
    "Proposals",
    "can_split",
    "guess_units",
    "import_files",
    "leave_out",
    "list_pmi",
    "make_rigid",
    "propose",
    "split_rigid",
    "start_model",
]
