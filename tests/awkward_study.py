"""Labels that are markup, a formula and TeX, and an entry that fails."""

MARKUP, FORMULA, TEX = "<script>alert(1)</script>", "=1+1;=2", r"_a & 5% $\frac$ ../é"


def broken(problem, seed):
    raise ValueError("<img src=x>")


def load_ioh(folder):
    import iohinspector

    manager = iohinspector.DataManager()
    manager.add_folder(str(folder))
    return manager.load(monotonic=True, include_meta_data=True).to_pandas()
