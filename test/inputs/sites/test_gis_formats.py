import io
import json
import random
import sqlite3
import struct
from contextlib import closing

import pytest
import shapefile
from files_support import SITES, found, read, zipped
from pyproj import CRS, Transformer

from ffspt_ros import InputError


def projected(code):
    transform = Transformer.from_crs(4326, code, always_xy=True).transform
    return [(name, transform(*point)) for name, point in SITES]


def shapefile_parts(encoding="utf-8"):
    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        writer.field("SITE", "C")
        for name, point in projected(32620):
            writer.point(*point)
            writer.record(name)
    prj = CRS(32620).to_wkt("WKT1_ESRI")
    return {f"a/Sites.{suffix.upper()}": part.getvalue() for suffix, part in parts.items()} | {"a/Sites.prj": prj}


@pytest.fixture
def geopackage(tmp_path):
    with closing(sqlite3.connect(tmp_path / "s.gpkg")) as database:
        database.executescript("""
            CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
            CREATE TABLE gpkg_geometry_columns (table_name, column_name, geometry_type_name, srs_id);
            CREATE TABLE "my sites" (fid INTEGER PRIMARY KEY, geom, site);
            CREATE TABLE bays (geom);
            INSERT INTO gpkg_spatial_ref_sys VALUES (7, 'epsg', 32620, '');
            INSERT INTO gpkg_geometry_columns VALUES ('bays', 'geom', 'POLYGON', 7), ('my sites', 'geom', 'POINT', 7);
        """)
        for name, (x, y) in projected(32620):
            blob = b"GP\0\3" + struct.pack("<i4dBI2d", 7, x, x, y, y, 1, 1, x, y)
            database.execute('INSERT INTO "my sites" (geom, site) VALUES (?, ?)', (blob, name))
        database.commit()
    return (tmp_path / "s.gpkg").read_bytes()


RECORDS = [{"site": name, "latitude": str(lat), "longitude": lon} for name, (lon, lat) in SITES]
JSONS = {
    "records": RECORDS,
    "wrapped records": {"success": True, "result": {"fields": [{"id": "site"}], "records": RECORDS}},
    "nested keys": [{"site": name, "location": {"lat": lat, "lng": lon}} for name, (lon, lat) in SITES],
    "nested points": [{"site": name, "the_geom": {"type": "Point", "coordinates": point}} for name, point in SITES],
    "ArcGIS": {
        "spatialReference": {"wkid": 102100},
        "features": [{"attributes": {"SITE": name}, "geometry": {"x": x, "y": y}} for name, (x, y) in projected(3857)],
    },
    "an ArcGIS table": {"features": [{"attributes": record} for record in RECORDS]},
}


@pytest.mark.parametrize("form", JSONS)
def test_json(form):
    assert found(json.dumps(JSONS[form])) == SITES


@pytest.mark.parametrize(("encoding", "cpg"), [("utf-8", {}), ("cp1252", {}), ("cp850", {"a/Sites.cpg": "850"})])
def test_a_zipped_shapefile(encoding, cpg):
    assert found(zipped(shapefile_parts(encoding) | cpg)) == SITES


def test_a_shapefile_with_no_prj_needs_its_system():
    data = zipped({name: part for name, part in shapefile_parts().items() if not name.endswith("prj")})
    assert found(data, crs="EPSG:32620") == SITES
    with pytest.raises(InputError, match="projected metres"):
        read(data)


def test_a_geopackage_gives_its_layer_of_points(geopackage):
    assert found(geopackage) == SITES
    with pytest.raises(InputError, match="no layer 'site'; did you mean 'my sites'"):
        read(geopackage, sheet="site")


def test_damaged_files_are_read_or_refused(geopackage):
    rng = random.Random(0)

    def damaged(data):
        data = bytearray(data)
        data[rng.choice([i for i, byte in enumerate(data) if byte])] = rng.randrange(256)
        return bytes(data)

    parts = shapefile_parts()
    files = [zipped(parts | {name: damaged(parts[name])}) for name in ("a/Sites.SHP", "a/Sites.DBF") * 10]
    for data in files + [damaged(geopackage) for _ in range(20)]:
        try:
            assert read(data).sites
        except InputError as error:
            assert str(error).startswith("sites: ")
