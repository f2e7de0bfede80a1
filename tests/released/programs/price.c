#include <stdio.h>
#include "main.h"

#define IN(name) [ORDER_LINKED_CREDIT_MAIN_IN_##name]
#define ALL(value) {(const double[]){value}, 0} /* a step of 0: one value for every row */

int main(void)
{
    const double credit[] = {0.06, 1.75};
    /* The decisions are left NULL, so they are free. */
    const corrigenda_column in[ORDER_LINKED_CREDIT_MAIN_INPUTS] = {
        IN(alpha) = ALL(200), IN(beta) = ALL(4), IN(lambda) = ALL(-0.98), IN(theta) = ALL(0.08),
        IN(t_d) = ALL(1.0 / 12), IN(A) = ALL(250), IN(c) = ALL(20), IN(h) = ALL(1), IN(I_p) = ALL(0.15),
        IN(I_e) = ALL(0.12), IN(Q_L) = ALL(60), IN(M) = {credit, 1}};
    double profit[2], price[2], cycle[2], regime[2], status[2];
    order_linked_credit_main_solve(2, in, (double *const[]){profit, price, cycle, regime, status});
    for (int row = 0; row < 2; row++)
        if (status[row] == CORRIGENDA_OPTIMAL) printf("%.3f %.3f %.3f\n", profit[row], price[row], cycle[row]);
    return 0;
}
