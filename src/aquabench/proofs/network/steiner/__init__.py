"""The shortest network with a limited number of new wells, proven.

In some shortest network every useful new well is a *fork*, with three pipes at 120°, or a
*crossing* of two straight lines; five pipes never help (Rubinstein, Thomas and Weng 1992). Cut at
the fixed nodes, the network falls into *components*, in which every fixed node is a leaf. So all
components that could belong to it are generated, and the best of them chosen. That is the scheme
of Warme, Winter and Zachariasen, with crossings added.

    terrain        the fixed nodes and their bottleneck distances
    branches       parts of components, and their geometry
    pruning        the tests that rule a branch out
    growth         a larger branch from two smaller ones
    pairs          which pairs are worth trying
    replacements   a sharper test, from the components known so far
    closure        a component from a branch
    components     all of that, level by level
    subtours       cycles in a fractional choice
    concatenation  the integer programme
    shortest       the steps together
"""
