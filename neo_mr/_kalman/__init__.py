"""The baseline of the paper's Supp. 7: expectation maximization with a Kalman smoother."""

from neo_mr._kalman.em import KalmanFit, kalman_em

__all__ = ["KalmanFit", "kalman_em"]
