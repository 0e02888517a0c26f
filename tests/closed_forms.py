"""Total claims in closed form, for sizes whose sums stay in their family."""

import numpy as np
from scipy import special, stats


class ExactTotal:
    """The mixture over the count of gamma, inverse Gaussian or Levy sums."""

    def __init__(self, count, family, shape, scale):
        n = np.arange(1, int(count.mean() + 120 * count.std() + 400))
        weights = count.pmf(n)
        self.n, self.weights, self.none = n[weights > 0], weights[weights > 0], count.pmf(0)
        self.family, self.shape, self.scale = family, shape, scale
        self.size = self.sum_of(1)

    def sum_of(self, n):
        if self.family == "gamma":
            return stats.gamma(n * self.shape, scale=self.scale)
        if self.family == "invgauss":
            return stats.invgauss(self.shape / n, scale=self.scale * n**2)
        return stats.levy(scale=self.scale * n**2)

    def cdf(self, x):
        return self.none + self.weights @ self.sum_of(self.n).cdf(x)

    def sf(self, x):
        return self.weights @ self.sum_of(self.n).sf(x)

    def stop_loss(self, t):
        mean, x = self.n * self.shape, t / self.scale
        if self.family == "gamma":
            each = mean * special.gammaincc(mean + 1, x) - x * special.gammaincc(mean, x)
        elif self.family == "invgauss":
            a, b = (self.n / np.sqrt(x) * (x / mean + sign) for sign in (-1, 1))
            mirrored = np.exp(-a * a / 2) * special.erfcx(b / np.sqrt(2)) / 2
            each = (mean - x) * special.ndtr(-a) + (mean + x) * mirrored
        else:
            return np.inf
        return self.scale * (self.weights @ each)

    def slice(self, a, b):
        """The mean and the standard deviation of min((S - a)+, b - a), by quadrature."""
        nodes, weights = np.polynomial.legendre.leggauss(24)
        # Panels that shrink towards a, where the sf of a small shape falls steeply.
        edges = a + (b - a) * np.concatenate([[0], 4.0 ** np.arange(-20, -1), np.arange(1, 9) / 8])
        widths = np.diff(edges)[:, None]
        x, dx = (
            (edges[:-1, None] + widths * (nodes + 1) / 2).ravel(),
            (widths * weights / 2).ravel(),
        )
        sums = self.sum_of(self.n[:, None])
        with np.errstate(over="ignore"):  # scipy's inverse Gaussian can give inf for a cdf of 0
            above, cdf = self.weights @ sums.sf(x), np.nan_to_num(sums.cdf(x), posinf=0)
        below = self.none + self.weights @ cdf
        mean, lack = above @ dx, below @ dx
        if mean < lack:
            return mean, np.sqrt(2 * ((x - a) * above) @ dx - mean**2)
        return mean, np.sqrt(2 * ((b - x) * below) @ dx - lack**2)
