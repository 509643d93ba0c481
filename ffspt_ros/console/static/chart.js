// The map's background, which needs no network. Tiles cover it when they are on.

import { leaflet as L } from "nicegui-leaflet";

export async function addShoreline(map) {
  map.createPane("land").style.zIndex = 150;
  const rings = await (await fetch("shoreline.json")).json();
  if (!rings.length) return;
  const style = { color: "#b4c3c4", weight: 0.8, fillColor: "#f8f6ee", fillOpacity: 1, interactive: false };
  const outlines = rings.map((ring) => ring.map(([lon, lat]) => [lat, lon]));
  const attribution = "Shoreline: GSHHG. Not for navigation.";
  L.polygon(outlines, { ...style, attribution, renderer: L.canvas({ pane: "land", padding: 0.4 }) }).addTo(map);
}

// Lines of round latitudes and longitudes, or metres.
export const Graticule = L.GridLayer.extend({
  createTile({ x, y, z }) {
    const size = this.getTileSize().x;
    const tile = Object.assign(document.createElement("canvas"), { width: size, height: size });
    const pen = tile.getContext("2d");
    const corner = L.point(x * size, y * size);
    const [from, to] = [corner, corner.add([size, size])].map((pixel) => this._map.unproject(pixel, z));
    const rough = (to.lng - from.lng) / 3;
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
    const pixel = (lat, lng) => this._map.project([lat, lng], z).subtract(corner).floor();
    pen.fillStyle = "#0f2a3d10";
    for (let i = Math.ceil(from.lng / step); i * step < to.lng; i++) pen.fillRect(pixel(0, i * step).x, 0, 1, size);
    for (let i = Math.ceil(to.lat / step); i * step <= from.lat; i++) pen.fillRect(0, pixel(i * step, 0).y, size, 1);
    return tile;
  },
});
