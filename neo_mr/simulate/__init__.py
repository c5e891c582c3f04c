"""The paper's models, ways to subsample them, and their closed forms."""

from neo_mr.simulate._branching import branching_network, branching_process
from neo_mr.simulate._spiketrains import network_spiketrains

__all__ = ["branching_network", "branching_process", "network_spiketrains"]
