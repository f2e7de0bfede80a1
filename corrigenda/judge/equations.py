from corrigenda.judge.judged import Judged
def judge_equations(dossier, run, earlier):
    return Judged()
