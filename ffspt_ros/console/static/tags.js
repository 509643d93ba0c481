// Puts each drone's tag where it hides the least: no other tag, station or drone, if there is room.

const HEIGHT = 17;
const GAP = 11; // from the drone's centre, which clears its arrow or its station
const STATION = [38, 18];
const ARROW = [16, 16];

const around = ({ x, y }, [width, height]) => [x - width / 2, y - height / 2, width, height];

function overlap([x, y, width, height], [left, top, across, down]) {
  const shared = (a, b, c, d) => Math.max(0, Math.min(a + b, c + d) - Math.max(a, c));
  return shared(x, width, left, across) * shared(y, height, top, down);
}

// Offsets of the tag's top left corner, the nearest first.
function places(width, parked) {
  const side = parked ? STATION[0] / 2 + 2 : GAP;
  const [above, below] = [-GAP - HEIGHT, GAP];
  const stacked = (rank) => [[-width / 2, above - rank * (HEIGHT + 1)], [-width / 2, below + rank * (HEIGHT + 1)]];
  const beside = (y) => [[side, y], [-side - width, y]];
  return [...stacked(0), ...beside(-HEIGHT / 2), ...beside(above + 6), ...beside(below - 6), ...stacked(1), ...stacked(2)];
}

export function placeTags(map, drones, stations) {
  const view = map.getBounds();
  const shown = (markers) => [...markers.values()].filter((marker) => view.contains(marker.getLatLng()));
  const pixel = (marker) => map.latLngToLayerPoint(marker.getLatLng());
  const tagged = shown(drones).map((marker) => [marker, pixel(marker), marker.element.lastChild.offsetWidth]);
  const taken = [...shown(stations).map((marker) => around(pixel(marker), STATION)), ...tagged.map(([, at]) => around(at, ARROW))];
  for (const [marker, at, width] of tagged) {
    const offsets = places(width, marker.element.classList.contains("parked"));
    const boxes = offsets.map(([x, y]) => [at.x + x, at.y + y, width, HEIGHT]);
    // A tag that jumps about is hard to read, so its last place gets a head start.
    const costs = boxes.map((box, i) => taken.reduce((sum, other) => sum + overlap(box, other), i === marker.place ? -40 : 10 * i));
    marker.place = costs.indexOf(Math.min(...costs));
    taken.push(boxes[marker.place]);
    marker.element.lastChild.style.translate = offsets[marker.place].map((px) => `${Math.round(px)}px`).join(" ");
  }
}
