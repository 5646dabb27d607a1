from covercrete.case.histories import History


class RandomProcess(History):
    law: str
