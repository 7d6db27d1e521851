"""Fast-forward protocols: the frames that turn H + λ̇𝒜 into a Hamiltonian that the knobs can supply.

`search` splits a model into `parts`, and takes the first routes for which `knobs` finds a solution. `methods` says
which routes suit a part; they are derived in `positions`, `force`, `rotating`, `ground` and `approximate`.
"""
