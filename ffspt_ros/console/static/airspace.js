// The zones on the map, under everything that can be clicked.

import { leaflet as L } from "nicegui-leaflet";
import { ZONE_COLOUR, latLng, node, scene } from "ffspt-console";

export class Airspace {
  constructor(map) {
    map.createPane("zones").style.zIndex = 300;
    this.shared = { interactive: false, smoothFactor: 0.3, renderer: L.svg({ pane: "zones" }) };
    this.group = L.layerGroup().addTo(map);
    this.map = map;
    this.named = [];
    map.on("zoomend", () => this.showNames());
  }

  draw() {
    const polygon = ({ rings }, style) => L.polygon(rings.map((ring) => ring.map(latLng)), { ...this.shared, ...style }).addTo(this.group);
    this.group.clearLayers();
    for (const zone of scene.sky.fly_within) {
      polygon(zone, { className: "fly-within", color: ZONE_COLOUR, weight: 1.5, dashArray: "8 5", fill: false });
    }
    this.named = scene.sky.no_fly.map((zone) => {
      const shape = polygon(zone, { className: "no-fly", color: ZONE_COLOUR, weight: 1.2, fillOpacity: 0.13 });
      const name = node("zone-name", zone.id);
      const icon = L.divIcon({ html: name, className: "anchor", iconSize: [0, 0] });
      L.marker(shape.getBounds().getCenter(), { icon, pane: "zones", interactive: false, keyboard: false }).addTo(this.group);
      return [shape.getBounds(), name];
    });
    this.showNames();
  }

  // A zone shows its name once it is wide enough to hold some of it.
  showNames() {
    for (const [bounds, name] of this.named) {
      const width = this.map.project(bounds.getNorthEast()).x - this.map.project(bounds.getSouthWest()).x;
      Object.assign(name.style, { display: width < 40 ? "none" : "", maxWidth: `${Math.max(width, 70)}px` });
    }
  }
}
