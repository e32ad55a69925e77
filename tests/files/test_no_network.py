"""Files that point at a URL. The server is on loopback, and must never be asked."""

import json
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
import rasterio
from rasterio import Affine

from ppselect.files.formats import FORMATS

# In another process, since GDAL may hold the interpreter's lock while it waits for the server.
READ_ALL = """
import sys, ppselect as pp
def cells(path):
    maps = pp.read_covariates(path)
    return [layer.values for layer in maps.values()]
def moved(path):
    return pp.read_covariates(path, to_crs=32617)["shifted"].values
for path in sys.stdin.read().splitlines():
    for read in (moved,) if "shifted" in path else (cells, pp.read_points, pp.read_window):
        try:
            read(path)
            print(path)
        except pp.InputError:
            pass
"""


@pytest.fixture
def server():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    asked = []
    with HTTPServer(("127.0.0.1", 0), Handler) as listening:
        threading.Thread(target=listening.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{listening.server_port}", asked
        listening.shutdown()


def run(code, url, text=""):
    proxies = {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    settings = os.environ | proxies | {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": url}
    options = {"env": settings, "input": text, "text": True, "timeout": 120}
    return subprocess.check_output([sys.executable, "-c", code], **options).splitlines()


def raster(path, driver="GTiff", **tags):
    layout = {"transform": Affine(10, 0, 100, 0, -10, 220), "dtype": "uint8"}
    with rasterio.open(path, "w", driver, 2, 2, 1, **layout) as file:
        file.write(np.ones((1, 2, 2), "uint8"))
        if tags:
            file.update_tags(ns="OVERVIEWS", **tags)
    return path


def test_nothing_is_fetched(tmp_path, server):
    url, asked = server
    virtual = (
        '<VRTDataset rasterXSize="2" rasterYSize="2"><GeoTransform>0,1,0,2,0,-1</GeoTransform>'
        '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
        '<VRTRasterBand dataType="Byte" band="1"><SimpleSource>'
        f"<SourceFilename>{url}/a.tif</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    layers = (
        f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>{url}/a.json</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    service = f"<GDAL_WMTS><GetCapabilitiesUrl>{url}/tiles</GetCapabilitiesUrl></GDAL_WMTS>"
    overviews = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{url}/o</MDI></Metadata>'
    paths = [f"{url}/a.nc", f"/vsicurl/{url}/a.tif", f'NETCDF:"{url}/a.nc":rain']
    for suffix in [".vrt", *(suffix for entry in FORMATS for suffix in entry.suffixes)]:
        for name, content in {"raster": virtual, "vector": layers, "service": service}.items():
            paths.append(tmp_path / f"{name}{suffix}")
            paths[-1].write_text(content)
    for name, crs in {"link": {"href": f"{url}/crs"}, "name": {"name": f"{url}/crs"}}.items():
        point = {"type": "Point", "coordinates": [1, 2], "crs": {"type": name, "properties": crs}}
        paths.append(tmp_path / f"{name}.geojson")
        paths[-1].write_text(json.dumps(point))
    paths.append(raster(tmp_path / "inner.tif", OVERVIEW_FILE=f"{url}/o"))
    readable = []
    sidecars = [
        ("ovr", service, True),
        ("aux.xml", f"<PAMDataset>{overviews}</PAMDataset>", True),
        ("aux.xml", f"<PAMDataset><SRS>{url}/crs</SRS></PAMDataset>", True),
        ("msk", virtual, False),
        ("aux", "EHFA_HEADER_TAG" + service, False),
        ("vat.dbf", layers, False),
    ]
    for number, (suffix, content, harmless) in enumerate(sidecars):
        for kind, driver in {"tif": "GTiff", "bil": "EHdr", "img": "HFA"}.items():
            paths.append(raster(tmp_path / f"{kind}{number}.{kind}", driver))
            (tmp_path / f"{paths[-1].name}.{suffix}").write_text(content)
            readable += [str(paths[-1])] * harmless
    paths.append(tmp_path / "shifted.asc")
    paths[-1].write_text("ncols 1\nnrows 1\nxllcorner -81\nyllcorner 36\ncellsize 0.1\n1\n")
    (tmp_path / "shifted.prj").write_text(f"+proj=longlat +ellps=clrk66 +nadgrids={url}/grid.tif")

    read = run(READ_ALL, url, "\n".join(map(str, paths)))
    assert asked == []
    assert set(read) - {str(paths[-1])} == set(readable)

    # GDAL by itself does ask, so the server would have noticed.
    unguarded = (
        "import sys, rasterio\ntry: rasterio.open(sys.stdin.read()).read()\nexcept OSError: 0"
    )
    run(unguarded, url, str(tmp_path / "raster.tif"))
    assert asked
