from covercrete.case.section import Section


class PartialFactors(Section):
    pass


class Design(Section):
    pass


class Sweep(Section):
    pass
