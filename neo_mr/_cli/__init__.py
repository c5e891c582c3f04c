"""The neo-mr command. Its modules import the analysis only when a command runs."""
