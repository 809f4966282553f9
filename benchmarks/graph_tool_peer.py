"""graph-tool's SIS, under Debian's Python: prints the seconds and the share that transmits."""

import sys
import time

import graph_tool
import graph_tool.dynamics
import numpy as np

links, size, ticks, seed = np.load(sys.argv[1]), *map(int, sys.argv[2:5])
tau, initial = map(float, sys.argv[5:])
graph_tool.openmp_set_num_threads(1)
graph_tool.seed_rng(seed + 1)
graph = graph_tool.Graph(directed=False)
graph.add_vertex(size)
graph.add_edge_list(links)
timings = []
for _ in range(5):  # the first warms the processor's caches, as earlier runs do for the others
    sick = graph.new_vp("int32_t", vals=np.random.default_rng(seed).random(size) < initial)
    state = graph_tool.dynamics.SISState(graph, beta=tau, gamma=1, s=sick)
    began = time.perf_counter()
    state.iterate_sync(niter=ticks)
    timings.append(time.perf_counter() - began)
print(np.median(timings), state.get_state().fa.mean())
