from .folder import check_folder as check_folder
