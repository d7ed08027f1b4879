/* The integer program of the cheapest placement, and the cuts that it gets as they are violated.
 *
 * There is a variable x per state, for its sensor, and a variable y per `*` entry of Ā (and of A, if
 * that differs), for the force of the entry's row on its state. A state has a sensor or one force, and
 * a row forces once. What remains is that forces must not wait for each other in a circle. */
#ifndef DW_PLACEMENT_PROGRAM_H
#define DW_PLACEMENT_PROGRAM_H

#include "placement/search.h"

#include <glpk.h>

/* Variables count from 0: the sensors, then the entries of each run's `columns`. */
typedef struct {
    dw_search *search;
    glp_prob *lp;
    double scale;           /* the objective is the cost over this */
    dw_pattern rows[2];     /* by run */
    int32_t first_force[3]; /* by run; the last is the number of variables */
    int32_t *columns;       /* each variable's in `lp`, or 0 if it is always 0 */
    double *values;         /* at the current solution */
    int32_t *marks, mark;   /* a state is marked when its entry equals `mark` */
    DW_VECTOR(int) terms;   /* of the row that is being made, from place 1 */
    double *ones;
    DW_VECTOR(int) cuts; /* not yet in `lp`: each is its bound, its number of terms, and those */
} dw_program;

/* Fill a zeroed program, for a search that has a plan which costs more than 0. */
dw_status dw_program_build(dw_program *program, dw_search *search);
void dw_program_free(dw_program *program);

/* Make a row: name its variables, then say what their sum must be. `type` is GLP_LO, GLP_UP or GLP_FX. */
void dw_add_term(dw_program *program, int32_t variable);
void dw_add_row(dw_program *program, int type, double bound);

/* As dw_add_row with GLP_LO, but the row waits for dw_add_cuts. Code that holds scratch memory must not call
 * GLPK, which fails by a jump. */
dw_status dw_note_cut(dw_program *program, int bound);
void dw_add_cuts(dw_program *program);

void dw_read_values(dw_program *program);

/* Set `values` to the sensors and forces of an observable plan. */
void dw_plan_values(dw_program *program, const dw_ints *plan);

/* Each notes cuts that `values` violate by more than `margin`, and raises `count` by their number.
 * The first finds one for any whole-numbered values whose forces cannot be put in order. */
dw_status dw_cut_waiting(dw_program *program, double margin, int32_t *count);
dw_status dw_cut_loops(dw_program *program, double margin, int32_t *count);

#endif
