"""Place names that would be dangerous if anything took them for markup."""

import numpy as np

from phub_core import Instance

NAMES = (
    '<img src="http://localhost:9/a.png"><b>bold</b>',
    "![image](http://localhost:9/b.png)",
    "[link](http://localhost:9/c) **x**",
    '=HYPERLINK("http://localhost:9/d")',
    '<a href="http://localhost:9/e">e</a></script>',
    ":red[f] :material/home: $x$ www.localhost.",
    "<r><t>g</t></r>",
)


def hostile_instance():
    rng, count = np.random.default_rng(0), len(NAMES)
    return Instance.from_arrays(
        rng.integers(1, 50, (count, count)),
        coordinates=rng.random((count, 2)) * 10 + [5, 45],
        geographic=True,
        ids=NAMES,
        hubs=count - 1,
        alpha=0.5,
        name=NAMES[0],
    )
