"""The instances of Katsifarakis and Karpouzos (2015), and the paper's names for things."""

AREA = (0.0, 0.0, 1000.0, 1000.0)
TANK = (1000.0, 500.0)

NETWORK_WELLS = (
    (670, 375), (670, 625), (420, 625), (420, 375), (250, 250),
    (250, 0), (250, 750), (250, 1000), (0, 0), (0, 1000),
)  # fmt: skip

PUMPING_WELLS = (
    (100, 500), (250, 200), (250, 400), (250, 600), (250, 800),
    (750, 200), (750, 400), (750, 600), (750, 800), (900, 500),
)  # fmt: skip

# The Fermat points by the nodes they join. C, the centre of wells 1-4, is our name.
JUNCTION_NAMES = {
    "junction(1,2,tank)": "F1",
    "junction(1,2,3)": "F2",
    "junction(1,2,4)": "F3",
    "junction(1,3,4)": "F4",
    "junction(2,3,4)": "F5",
    "junction(5,6,9)": "F6",
    "junction(7,8,10)": "F7",
    "junction(1,2,3,4)": "C",
}

# For a variant of each network level: the level's label, and whether the paper lists it.
NETWORK_LEVELS = {
    "F1 + F4": ("F1 with one of F4-F7", True),
    "junction(1,2,new) + junction(3,4,new)": ("joined pair inside wells 1-4", False),
    "C + F6": ("C with F6 or F7", False),
    "F1 + pipe": ("F1 alone (group a)", True),
    "junction(1,3,4,new) + junction(2,tank,new)": ("joined pair, one near C", False),
    "junction(1,4,new) + junction(2,3,tank,new)": ("joined pair, one on F2 or F3", False),
    "junction(1,3,new) + junction(2,tank,new)": ("joined pair near well 1 or 2", False),
    "junction(1,2,3,tank) + bridge(3,new)": ("crossing on pipe 1-2", False),
    "C + pipe": ("C alone", False),
    "F6 + F7": ("two of F2-F7 (group b)", True),
    "F2 + pipe": ("one of F2-F7 (group c)", True),
    "pipe + pipe": ("both on pipes (group d)", True),
}
