"""From a drawing of a workflow to its tree of blocks, and back.

| Module | Job |
|---|---|
| `net` | A drawing in plain terms: gateways, and the paths between them |
| `regions`, `rigid` | Reduce a net, region by region, to the problem file's syntax |
| `series_parallel` | The same for a graph with no chance in it |
| `reading`, `attributes` | A user's networkx graph as a net, with the result checked against it |
| `writing` | A tree of blocks as a networkx graph |
"""
