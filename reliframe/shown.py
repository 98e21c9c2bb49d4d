"""The hook by which Jupyter shows an object."""


class Shown:
    def _repr_html_(self) -> str:
        from reliframe.display.html import render

        return render(self)
