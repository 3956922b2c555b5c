import pytest

import scenarios


@pytest.fixture
def corridor(tmp_path):
    """Makes a calm, level, synthetic road with stations A, B, ... at the given kilometres."""

    def make(length_km=400, at_km=(100, 200, 230, 300), *, powers_kw=None, **overrides):
        powers_kw = powers_kw or [150 + 100 * (i == 1) for i in range(len(at_km))]
        rows = [
            f"{chr(65 + i % 26)}{i // 26 or ''},{km},{kw},2,4"
            for i, (km, kw) in enumerate(zip(at_km, powers_kw, strict=True))
        ]
        header = "name,position_km,power_kw,plugs,overhead_min"
        (tmp_path / "stations.csv").write_text("\n".join([header, *rows]))
        (tmp_path / "route.csv").write_text(
            f"distance_km,elevation_m,speed_limit_kmh\n0,0,120\n{length_km},0,120\n"
        )
        path = tmp_path / "corridor.toml"
        path.write_text('route.file = "route.csv"\nstations.file = "stations.csv"\n')
        return scenarios.load(path, {k.replace("__", "."): v for k, v in overrides.items()})

    return make
