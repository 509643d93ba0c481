// Times on the scheduler's clock as the page shows them: the mission's time of day, or else hours:minutes since its start.

import { scene } from "ffspt-console";

export const DAY_S = 86400;
const formats = new Map();

// How far the mission's clocks are ahead of UTC at a moment.
function offset(unix_s) {
  const { zone, offset_s } = scene.clock;
  if (!zone) return offset_s;
  if (!formats.has(zone)) formats.set(zone, formatIn(zone));
  const [, sign, hours, minutes] = formats.get(zone)?.format(1000 * unix_s).match(/GMT(?:([+-])(\d\d):(\d\d))?/) ?? [];
  return !formats.get(zone) ? offset_s : sign ? Number(`${sign}1`) * (3600 * hours + 60 * minutes) : 0;
}

// Null for a zone that this browser does not know.
function formatIn(timeZone) {
  try {
    return new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  } catch {
    return null;
  }
}

// Seconds on a count that is a whole number of days at each local midnight, or at the start if there is no date.
export function local(time_s) {
  const { start_s, start_unix_s } = scene.clock;
  if (!start_unix_s) return Math.max(0, time_s - start_s);
  const unix_s = start_unix_s + time_s - start_s;
  return unix_s + offset(unix_s);
}

export function hour(time_s) {
  const minutes = Math.floor((local(time_s) + 0.001) / 60);
  if (scene.clock.start_unix_s) return new Date(60000 * minutes).toISOString().slice(11, 16);
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
}

// Such as "2 Jun". Empty where there is no date.
export function day(time_s) {
  if (!scene.clock.start_unix_s) return "";
  const [, date, month] = new Date(1000 * local(time_s) + 1).toUTCString().split(" ");
  return `${Number(date)} ${month}`;
}

// The hour, with its date unless that is today's.
export const clock = (time_s) => (day(time_s) === day(scene.fleet.now_s) ? hour(time_s) : `${day(time_s)} ${hour(time_s)}`);
