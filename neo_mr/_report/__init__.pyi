from .analysis import write_report as write_report
from .folder import check_folder as check_folder
