"""The flight model: for this aircraft, from here to there, leaving then, the path, the seconds and the Wh.

Everything asks it but the checker and the simulator's truth, which each keep their own arithmetic. It imports `model`.
"""
