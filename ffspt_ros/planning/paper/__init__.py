"""The method of Khateri and Beltrame, "Joint Machine-Transporter Scheduling for Multistage Jobs with Adjustable
Computation Time". Its five algorithms, in order: `graph.graph_job`, `paths.possible_paths`,
`candidates.generate_candidates`, `solver.solve_segment` and `optimizer.optimize`.
"""
