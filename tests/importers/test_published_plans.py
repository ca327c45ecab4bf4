import csv

import pytest

from crowdsim.importers import import_plan
from tests.scenes import REFERENCE, needs_reference

pytestmark = needs_reference
PLANS = REFERENCE / "plans"
OPTIONS = {"jpseditor_layer1.dxf": {"units": "m"}, "cromosim_event.png": {"scale": 0.02}}

NOT_YET_READ = {
    "verwinkelt.wkt": "its exits and its start area are taken for holes",
    "gare_est_osm.geojson": "the levels of indoor GeoJSON are not read",
    "jpsweb_project.zip": "JuPedSim's web projects are not read",
}


def manifest():
    if not PLANS.is_dir():
        return [{"file": "absent"}]
    return list(csv.DictReader((PLANS / "MANIFEST.csv").read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("row", manifest(), ids=lambda row: row["file"])
def test_a_published_plan_has_its_stated_area_and_its_exits(row, request):
    if reason := NOT_YET_READ.get(row["file"]):
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    plan = PLANS / row["file"]
    world, report = import_plan(plan, **OPTIONS.get(plan.name, {}))
    if stated := row["walkable_area_m2"].split():
        assert report.walkable_area == pytest.approx(float(stated[0]), rel=0.02)
    if (exits := PLANS / "exits" / f"{plan.stem}.wkt").exists():
        assert len(world.exits) == len(exits.read_text().splitlines())
