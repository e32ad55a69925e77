"""Grids that do not line up, and coordinates that distort the ground. All data are synthetic."""

import numpy as np
import pyproj
import pytest
import shapely
from numpy.testing import assert_allclose

import ppselect as pp
from builders import EXTENT, as_maps
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer
from ppselect.geometry.mesh import Mesh
from ppselect.geometry.window import Window

PLAIN = {"method": "mle", "clustering": "none"}
GEOD = pyproj.Geod(ellps="WGS84")


def project(xy, source, target):
    return np.column_stack(pyproj.Transformer.from_crs(source, target, True).transform(*xy.T))


def slopes(fit):
    return fit.table().iloc[1:].sort_index()[["estimate_original", "std_error_original"]].T.values


def sampled(name, grid, function, crs=None):
    return Layer(name, grid, function(grid.centres(np.arange(grid.size))).reshape(grid.shape), crs)


def on_sphere(bounds, count, seed=0):
    """Evenly spread over the ellipsoid: its cylindrical equal-area map is sampled."""
    west, east, south, north = bounds
    low, high = project(np.array([[0.0, south], [0, north]]), 4326, 6933)[:, 1]
    generator = np.random.default_rng(seed)
    heights = np.column_stack([np.zeros(count), generator.uniform(low, high, count)])
    return np.column_stack(
        [generator.uniform(west, east, count), project(heights, 6933, 4326)[:, 1]]
    )


@pytest.mark.parametrize("seed", range(6))
def test_any_mix_of_grids_gives_the_fit_on_their_common_refinement(seed):
    generator, unit = np.random.default_rng(seed), Grid(0, 0, 1, 1, 120, 90)
    layers = []
    for name in "abc":
        (dx, dy), (x0, y0) = generator.integers(2, 12, 2), -generator.integers(0, 12, 2)
        grid = Grid(float(x0), float(y0), float(dx), float(dy), 140 // dx + 1, 110 // dy + 1)
        layers.append(Layer(name, grid, generator.normal(size=grid.shape)))
    refined = [Layer(layer.name, unit, layer.on(unit)) for layer in layers]
    counts = generator.poisson(0.3 * np.exp(0.8 * refined[0].values - 0.4 * refined[2].values))
    xy = unit.centres(np.repeat(np.arange(unit.size), counts.ravel()))
    xy += generator.uniform(-0.5, 0.5, xy.shape)
    window = shapely.Point(60, 45).buffer(44) if seed % 2 else shapely.box(0, 0, 120, 90)
    xy = xy[shapely.intersects_xy(window, *xy.T)]

    exact, fit = pp.fit(xy, refined, window, **PLAIN), pp.fit(xy, layers, window, **PLAIN)
    assert_allclose(slopes(fit), slopes(exact), rtol=1e-7)
    assert fit.expected_count() == pytest.approx(len(xy))
    forward, backward = (pp.fit(xy, each, window, fdr=0.01) for each in (layers, layers[::-1]))
    assert sorted(forward.selected) == sorted(backward.selected) == ["a", "c"]
    assert_allclose(forward.predict(), backward.predict(), rtol=1e-6)
    assert forward.predict().grid.dx in [layer.grid.dx for layer in layers]


def test_a_noise_layer_half_a_cell_off_changes_nothing(fields, xy):
    noise = np.random.default_rng(0).normal(size=(41, 61))
    shifted = as_maps({"noise": noise}, extent=(-5, 605, -5, 405))
    alone = pp.fit(xy, as_maps(fields), EXTENT, fdr=0.01)
    for maps in ([shifted, as_maps(fields)], [as_maps(fields), shifted]):
        fit = pp.fit(xy, maps, EXTENT, fdr=0.01)
        assert fit.clustering == {"shape": "poisson"}
        assert_allclose(fit.coef_original[["a", "b"]], alone.coef_original[["a", "b"]], rtol=1e-6)


def test_a_polygon_has_its_exact_area_in_uneven_cells():
    generator = np.random.default_rng(0)
    shape = shapely.Point(5, 5).buffer(6) - shapely.box(4, 4, 5.5, 6) | shapely.box(12, 0, 13, 2)
    mesh = Mesh(*np.sort(np.vstack([generator.uniform(0, 13, (9, 2)), [4, 6]]), axis=0).T)
    x, y = np.meshgrid(mesh.x_edges, mesh.y_edges)
    cells = shapely.box(x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:])
    assert_allclose(Window(shape).cell_areas(mesh), shapely.area(cells & shape), atol=1e-12)


@pytest.mark.parametrize("seed", range(2))
def test_reprojecting_a_smooth_problem_keeps_the_slopes(seed):
    bounds = (5, 35, 35, 65)
    functions = {"north": lambda ll: (ll[:, 1] - 50) / 10, "wave": lambda ll: np.sin(ll[:, 0] / 4)}
    places = on_sphere(bounds, 6000, seed)
    chances = np.exp(0.3 * functions["north"](places) + 0.5 * functions["wave"](places) - 1)
    places = places[np.random.default_rng(9).random(6000) < chances]
    window = Window(shapely.box(5, 35, 35, 65), "EPSG:4326")
    found = []
    for crs in ("EPSG:3035", "EPSG:4326", "EPSG:3857", "EPSG:32633"):
        outline = project(shapely.get_coordinates(window.shape.buffer(1).segmentize(1)), 4326, crs)
        (xmin, ymin), (xmax, ymax) = outline.min(axis=0), outline.max(axis=0)
        grid = Grid.covering((xmin, xmax, ymin, ymax), 300, 300)
        maps = [
            sampled(name, grid, lambda xy, f=f, crs=crs: f(project(xy, crs, 4326)), crs)
            for name, f in functions.items()
        ]
        found.append(slopes(pp.fit(pp.read_points(places, crs=4326), maps, window, **PLAIN)))
    estimates, errors = np.moveaxis(found, 1, 0)
    assert (np.abs(estimates - estimates[0]) < 0.05 * errors).all()
    assert (np.abs(estimates[0] - (0.3, 0.5)) < 3 * errors[0]).all()


def test_intensity_in_degrees_is_per_square_kilometre():
    grid, places = Grid.covering((-20, 40, 10, 70), 60, 60), on_sphere((-20, 40, 10, 70), 3000)
    fit = pp.fit(places, sampled("north", grid, lambda ll: ll[:, 1], "EPSG:4326"), fdr=0.01)
    area = GEOD.geometry_area_perimeter(shapely.box(-20, 10, 40, 70).segmentize(0.05))[0] / 1e6
    assert (fit.selected, fit.predict().grid) == ([], grid)
    assert_allclose(fit.predict(), 3000 / area, rtol=1e-4)
    assert fit.expected_count() == pytest.approx(3000)
    assert " km²" in fit.summary()
    # Simulated points thin out towards the pole as the real ones do.
    assert fit.simulate(0).xy[:, 1].mean() == pytest.approx(places[:, 1].mean(), abs=1.2)


@pytest.mark.parametrize("bounds", [(0, 50, 20, 65), (10, 16, 58, 61)])
def test_clusters_in_degrees_get_their_size_on_the_ground(bounds):
    generator, spread = np.random.default_rng(0), 0.6 * (bounds[1] - bounds[0])
    parents = np.repeat(on_sphere(bounds, 250), 8, axis=0)
    metres = generator.rayleigh(1000 * spread, len(parents))
    places = np.column_stack(GEOD.fwd(*parents.T, generator.uniform(0, 360, 2000), metres)[:2])
    noise = Layer(
        "noise", Grid.covering(bounds, 200, 200), generator.normal(size=(200, 200)), "EPSG:4326"
    )
    with pytest.warns(pp.PPSelectWarning, match="outside"):
        fit = pp.fit(places, noise, clustering="thomas")
    assert fit.clustering["scale"] == pytest.approx(spread, rel=0.12)
    table = fit.pair_correlation()
    assert_allclose(table["observed"].iloc[1:5], table["fitted"].iloc[1:5], rtol=0.25)
    crowded = fit.predict(field=True).values.ravel()[noise.grid.locate(places)]
    assert np.median(crowded) > 2 * np.nanmean(fit.predict())


@pytest.mark.parametrize("wests", [(-180, -180), (0, 0), (-180, 0), (0, -180)])
@pytest.mark.parametrize("window", [(160, 200, -40, 0), (-200, -160, -40, 0)])
def test_the_date_line_is_no_boundary(wests, window):
    functions = {"a": lambda ll: np.sin(np.radians(9 * ll[:, 0])), "b": lambda ll: ll[:, 1] / 20}
    places = on_sphere((160, 200, -40, 0), 3000)
    places = places[np.random.default_rng(1).random(3000) < np.exp(functions["a"](places) - 1)]

    def maps(*grids):
        return [
            sampled(*pair, "EPSG:4326")
            for pair in zip("ab", grids, functions.values(), strict=True)
        ]

    local = pp.fit(places, maps(*[Grid(160, -40, 1, 1, 40, 40)] * 2), **PLAIN)
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    fit = pp.fit(
        places, maps(*(Grid(west, -90, 1, 1, 360, 180) for west in wests)), window, **PLAIN
    )
    assert_allclose(slopes(fit), slopes(local), rtol=1e-6)
    assert fit.expected_count((170, 190, -40, 0)) == pytest.approx(
        local.expected_count((170, 190, -40, 0))
    )
    assert np.ptp(fit.plot("intensity").axes[0].get_xlim()) < 45


class TestOffsets:
    grid = Grid.covering((0, 40, 20, 70), 40, 50)
    density = np.exp(np.random.default_rng(0).normal(size=grid.shape))
    areas = np.cos(np.radians(grid.y))[:, None]
    cases = np.random.default_rng(1).poisson(4 * density * areas)
    places = grid.centres(np.repeat(np.arange(grid.size), cases.ravel()))

    def maps(self, people, **options):
        layers = {"people": people, "north": np.broadcast_to(self.grid.y[:, None], self.grid.shape)}
        return pp.read_covariates(layers, extent=self.grid.bounds, crs=4326, **options)

    def test_counts_and_densities_give_the_same_rate(self, tmp_path):
        counts = self.maps(self.density * self.areas, counts="people")
        fit = pp.fit(self.places, counts, offset="people", **PLAIN)
        other = pp.fit(
            self.places, self.maps(self.density, densities="people"), offset="people", **PLAIN
        )
        estimate, error = slopes(fit)[:, 0]
        assert abs(estimate) < 2 * error
        # The cosine is the sphere's area, not quite the ellipsoid's.
        assert slopes(other)[0, 0] == pytest.approx(estimate, abs=0.3 * error)
        fit.save(tmp_path / "fit.json")
        again = pp.load(tmp_path / "fit.json")
        assert_allclose(again.predict(self.maps(self.density * self.areas)), fit.predict())
        assert again.expected_count() == pytest.approx(len(self.places))

    def test_the_user_is_asked_where_it_matters(self):
        with pytest.raises(pp.InputError, match=r"counts=\['people'\] or densities="):
            pp.fit(self.places, self.maps(self.density), offset="people")
        points = pp.read_points(self.places, crs=4326)
        with pytest.warns(pp.PPSelectWarning) as caught:
            pp.fit(points, self.maps(self.density, to_crs=3035), offset="people", **PLAIN)
        assert any("taken as a density" in str(each.message) for each in caught)


def test_round_off_below_zero_in_an_offset_is_zero(fields, xy):
    people = np.where(fields["a"] > -2, 1.0, -3e-17)
    fits = [
        pp.fit(
            xy[people[(xy[:, 1] // 10).astype(int), (xy[:, 0] // 10).astype(int)] > 0],
            maps,
            offset="p",
        )
        for maps in (as_maps(fields | {"p": each}) for each in (people, people.clip(0)))
    ]
    assert_allclose(fits[0].coef, fits[1].coef)


def test_maps_far_outside_the_fitted_range_are_warned_of(fields, xy):
    fit, feet = pp.fit(xy, as_maps(fields)), fields["a"].copy()
    feet[:10] += 50
    with pytest.warns(pp.PPSelectWarning, match=r"'a' lies far outside .* 25% of the cells"):
        fit.predict(as_maps(fields | {"a": feet}))


def test_shapes_are_drawn_over_the_whole_window_to_predict(xy):
    river = {"river": shapely.LineString([(280, 190), (320, 210)])}
    fit = pp.fit(xy, pp.read_covariates(river, resolution=10), EXTENT, **PLAIN)
    assert_allclose(fit.predict(pp.read_covariates(river, resolution=10)), fit.predict(), rtol=1e-6)
    (image,) = fit.plot("intensity").axes[0].images
    assert_allclose(image.get_extent(), EXTENT)
    assert_allclose(image.get_array(), fit.predict())


def test_a_saved_map_takes_under_six_bytes_a_cell(xy, tmp_path):
    noise = np.random.default_rng(0).normal(size=(400, 600))
    fit = pp.fit(xy, as_maps({"noise": 30 * noise}), **PLAIN)
    fit.save(tmp_path / "fit.json")
    lines = (tmp_path / "fit.json").read_text().splitlines()
    assert len(next(line for line in lines if line.startswith('"intensity"'))) < 6 * noise.size
