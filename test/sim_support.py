"""Orders made straight from a plan, so that a fleet can be flown with no scheduler."""

from dataclasses import replace

from ffspt_ros import plan
from ffspt_ros.link.messages import Orders, SortieOrder, StopOrder


def orders_of(mission, planned=None, start_s=0.0):
    places = {place.id: place for place in (*mission.stations, *mission.jobs)}
    kinds = {base.id: "base" for base in mission.bases}
    kinds |= {machine.id: stage.name for stage in mission.stages for machine in stage.machines}

    def stop_order(stop):
        times = start_s + stop.arrive_s, start_s + stop.depart_s
        return StopOrder(stop.place, kinds.get(stop.place, "site"), places[stop.place].point, *times, 1.0)

    return [
        Orders(
            itinerary.drone,
            1,
            tuple(
                SortieOrder(f"{itinerary.drone}-{number}", sortie.job, tuple(map(stop_order, sortie.stops)))
                for number, sortie in enumerate(itinerary.sorties)
            ),
        )
        for itinerary in (planned or plan(mission, method="greedy")).itineraries
    ]


def revised(orders, revision, *stops):
    """The orders with these stops in their first sortie."""
    return Orders(orders.drone, revision, (replace(orders.sorties[0], stops=stops), *orders.sorties[1:]))
