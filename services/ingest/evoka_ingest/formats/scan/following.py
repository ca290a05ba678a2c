"""Follows each channel from left to right: the cheapest way along strokes and links near its baseline."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evoka_ingest.formats.scan.ink import PX_PER_MM, Mask
from evoka_ingest.formats.scan.links import Links, bridge, find_links
from evoka_ingest.formats.scan.strokes import Floats, Strokes

# Costs per column. A trace a whole channel's spacing from its baseline pays STRAY_COST.
STRAY_COST = 0.22
GAP_COST = 1.2
OPEN_GAP_COST = 8.0
# Rising slowly, so that of two channels on one stroke the one with less claim to it leaves.
SHARING_COSTS = (0.0, 0.08, 0.2, 0.4, 0.75, 1.2)
FARTHEST_SPACINGS = 2.5
MENDED_COLUMNS = PX_PER_MM
CROSSING_COST = 1.0
NO_LINK = -1

Route = list[tuple[int, int]]
"""Strokes from left to right, each with the link that leads to it."""


@dataclass(frozen=True)
class Track:
    rows: Floats
    """For each column of the page; NaN where the trace could not be read."""
    certainty: Floats
    """1 on ink of its own, a half in a crossing or a mended break, 0 in a gap."""


class Follower:
    def __init__(self, strokes: Strokes, mask: Mask) -> None:
        self._strokes, self._width = strokes, mask.shape[1]
        self._links: Links = find_links(strokes, mask)
        self._lengths = strokes.last - strokes.first + 1
        self._means = np.array([rows.mean() for rows in strokes.rows])
        self._variances = np.array([rows.var() for rows in strokes.rows])
        self._first_links = np.searchsorted(self._links.target, np.arange(len(self._means) + 1)).tolist()

    def follow(self, baselines: Sequence[float], spacing: float) -> list[Track]:
        users = np.zeros(len(self._means))
        routes: list[Route] = [[] for _ in baselines]
        for price in SHARING_COSTS:
            for channel, baseline in enumerate(baselines):
                own = [stroke for stroke, _ in routes[channel]]
                if own and price != SHARING_COSTS[1] and users[own].max() == 1:
                    continue
                users[own] -= 1
                routes[channel] = self._cheapest(
                    baseline,
                    spacing,
                    (price * users + CROSSING_COST * self._strokes.crossing) * self._lengths,
                )
                users[[stroke for stroke, _ in routes[channel]]] += 1
        return [self._track(route, users) for route in routes]

    def _cheapest(self, baseline: float, spacing: float, surcharge: Floats) -> Route:
        strokes, links = self._strokes, self._links
        weight = STRAY_COST / spacing**2
        own = (
            weight * ((self._means - baseline) ** 2 + self._variances) * self._lengths + surcharge
        ).tolist()
        columns = strokes.first[links.target] - strokes.last[links.source] - 1
        stray = ((links.ends[:, 0] + links.ends[:, 2]) / 2 - baseline) ** 2
        link_costs, sources = (links.cost + weight * stray * columns).tolist(), links.source.tolist()
        first, last = strokes.first.tolist(), strokes.last.tolist()
        total = [np.inf] * len(own)
        came: dict[int, tuple[int, int]] = {}
        # The best stroke from which to open a gap, by its cost less that of a gap from the page's edge.
        leave_cost, leave = 0.0, -1
        open_strokes: list[tuple[int, int]] = []
        near = np.flatnonzero(np.abs(self._means - baseline) < FARTHEST_SPACINGS * spacing).tolist()
        for stroke in [*near, None]:
            while open_strokes and (stroke is None or open_strokes[0][0] < first[stroke]):
                end, ended = heapq.heappop(open_strokes)
                if (cost := total[ended] - GAP_COST * (end + 1)) < leave_cost:
                    leave_cost, leave = cost, ended
            if stroke is None:
                break
            best, came[stroke] = leave_cost + GAP_COST * first[stroke] + OPEN_GAP_COST, (leave, NO_LINK)
            for link in range(self._first_links[stroke], self._first_links[stroke + 1]):
                if (cost := total[sources[link]] + link_costs[link]) < best:
                    best, came[stroke] = cost, (sources[link], link)
            total[stroke] = best + own[stroke]
            heapq.heappush(open_strokes, (last[stroke], stroke))
        route = []
        while leave >= 0:
            route.append((leave, came[leave][1]))
            leave = came[leave][0]
        return route[::-1]

    def _track(self, route: Route, users: Floats) -> Track:
        strokes, links = self._strokes, self._links
        rows, certainty = np.full(self._width, np.nan), np.zeros(self._width)
        for stroke, link in route:
            first, stop = strokes.first[stroke], strokes.last[stroke] + 1
            rows[first:stop], certainty[first:stop] = (
                strokes.rows[stroke],
                1 if users[stroke] == 1 and not strokes.crossing[stroke] else 0.5,
            )
            if link == NO_LINK:
                continue
            start = strokes.last[links.source[link]] + 1
            if start < first and links.bare[link] * (first - start) <= MENDED_COLUMNS:
                columns = np.array([[first - start + 1.0]])
                rows[start:first] = bridge(
                    links.ends[link, None], columns, np.arange(1, columns[0, 0]) / columns
                )[0]
                certainty[start:first] = 0.5
        known = np.flatnonzero(certainty)
        for before in np.flatnonzero((np.diff(known) > 1) & (np.diff(known) <= MENDED_COLUMNS)):
            ends = known[before : before + 2]
            between = np.arange(ends[0] + 1, ends[1])
            rows[between], certainty[between] = np.interp(between, ends, rows[ends]), 0.5
        return Track(rows, certainty)
