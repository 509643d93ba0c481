"""Orders made straight from a plan and cleared for ever, so that a fleet can be flown with no scheduler."""

from dataclasses import replace

from ffspt_ros import plan
from ffspt_ros.link.messages import Orders, SortieOrder, StopOrder


def orders_of(mission, planned=None, start_s=0.0):
    places = {place.id: place for place in (*mission.stations, *mission.jobs)}
    kinds = {base.id: "base" for base in mission.bases}
    kinds |= {machine.id: stage.name for stage in mission.stages for machine in stage.machines}

    def stop_orders(sortie):
        for stop in sortie.stops:
            arrive_s, depart_s = start_s + stop.arrive_s, start_s + stop.depart_s
            for number, corner in enumerate(stop.via):
                yield StopOrder(f"{stop.place} via {number}", "via", corner.point, arrive_s, arrive_s, 1.0)
            yield StopOrder(
                stop.place, kinds.get(stop.place, "site"), places[stop.place].point, arrive_s, depart_s, 1.0
            )

    return [
        Orders(
            itinerary.drone,
            1,
            tuple(
                SortieOrder(f"{itinerary.drone}-{number}", sortie.job, tuple(stop_orders(sortie)), 2**31 - 1)
                for number, sortie in enumerate(itinerary.sorties)
            ),
        )
        for itinerary in (planned or plan(mission, method="greedy")).itineraries
    ]


def revised(orders, revision, *stops):
    """The orders with these stops in their first sortie."""
    return Orders(orders.drone, revision, (replace(orders.sorties[0], stops=stops), *orders.sorties[1:]))
