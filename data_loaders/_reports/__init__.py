"""The parts of the readers of case reports that know a layout or a subject."""
