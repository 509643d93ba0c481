// The timeline's rows: a drone's flights and stops, and the samples in a machine's slots.

import { kindColour, scene } from "ffspt-console";

export const FLIGHT = "#9cc3de";

// A bar covers part of its row's height: from `top`, for `height`, both as shares.
const bar = (from, to, colour, text, top = 0, height = 1) => ({ from, to, colour, text, top, height });

const cargo = ({ jobs }) => jobs.join(", ") || "transfer";

// Where the drone calls once it has left. It does not stay at a corner.
const calls = ({ stops, leave_s }) => stops.filter((stop) => stop.kind !== "via" && stop.depart_s > leave_s);

function droneBars(sortie) {
  const text = ({ place, bottle }) => (bottle && sortie.jobs.length > 1 ? `${place}, bottle ${bottle}` : place);
  return [
    bar(sortie.leave_s, sortie.land_s, FLIGHT, cargo(sortie), 0.3, 0.4),
    ...calls(sortie).map((stop) => bar(stop.arrive_s, stop.depart_s, kindColour(stop.kind), text(stop))),
  ];
}

// The samples of a sortie take the first slot that is free when they arrive.
function machineBars(machine, visits) {
  const free = [];
  const slotted = visits
    .sort((a, b) => a.arrive_s - b.arrive_s)
    .map((visit) => {
      const slot = [...free, -Infinity].findIndex((from) => from <= visit.arrive_s + 1);
      free[slot] = Math.max(visit.depart_s, visit.arrive_s + machine.process_s);
      return [visit, slot, free[slot]];
    });
  const share = 1 / Math.max(free.length, Math.min(machine.capacity, 4));
  return slotted.map(([visit, slot, to]) => bar(visit.arrive_s, to, kindColour(machine.kind), cargo(visit), slot * share, share));
}

export function buildRows() {
  const machines = scene.fleet.stations.filter((station) => station.kind !== "base");
  const visits = new Map(machines.map((machine) => [machine.id, []]));
  for (const sortie of scene.sorties) {
    for (const stop of calls(sortie)) visits.get(stop.place)?.push({ ...stop, jobs: sortie.jobs });
  }
  const droneRow = ({ id, type }) => ({ kind: "drone", id, type, bars: (scene.sortiesOf?.get(id) ?? []).flatMap(droneBars) });
  return [
    ...scene.fleet.drones.map(droneRow),
    ...machines.map((machine) => ({ kind: "station", id: machine.id, bars: machineBars(machine, visits.get(machine.id)) })),
  ];
}
