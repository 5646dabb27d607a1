"""The kernel is the compiled core of the solver, for 1D, 2D and 3D.

It knows time stepping, Newton's method, linear algebra and the state of the pores: their water,
humidity, temperature and porosity. It knows nothing of chloride or CO₂. Each process is compiled by
itself, and is called through its address.

Start with `layout`, which declares the data and defines the terms. `march` is the time loop, `step`
takes one step of all the processes, and `newton` solves one process within that step.
"""
