from ._interval import plot_interval as plot_interval
from ._slopes import plot_slopes as plot_slopes
