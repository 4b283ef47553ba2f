import helper

from timelinet import Algorithm


class A(Algorithm):
    def on_start(self):
        self.output(helper.LEADER)
