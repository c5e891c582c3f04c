from ._avalanches import plot_avalanches as plot_avalanches
from ._bin_sizes import plot_bin_sizes as plot_bin_sizes
from ._interval import plot_interval as plot_interval
from ._overview import plot_overview as plot_overview
from ._raster import plot_raster as plot_raster
from ._slopes import plot_slopes as plot_slopes
from ._subsampling import plot_subsampling as plot_subsampling
from ._units import plot_units as plot_units
