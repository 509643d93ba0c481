"""The scheduler, free of ROS: reports and requests in, orders and events out. Time is an argument.

    judge  ->  state  ->  decide  ->  store  ->  publish

Reports are judged into facts. Facts change the state, through `state.apply` and nowhere else. The state yields
decisions, which are applied in the same way, stored, and then published. `scheduler` calls the five in that order.

It imports `planning`, `flight`, `link` and `model`.
"""
