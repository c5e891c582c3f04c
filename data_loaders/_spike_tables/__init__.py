"""The parts of the reader of spike tables: columns, spike times, and binned counts."""
