/* The tangent problem of several times together, as the files that fit what lasts share it. */
#ifndef DW_ESTIMATE_JOINT_H
#define DW_ESTIMATE_JOINT_H

#include "estimate/worker.h"

/* What the readings say of a scale: the sum of squares that it explains, and the degrees of freedom that it
 * uses. The marginal likelihood is greatest where the two are equal. */
typedef struct {
    double squares, freedom;
} dw_tally;

/* A time's covariance depends on what lasts, and its log determinant is part of the cost. Without that the
 * fit would raise friction without end, since ever smaller changes of demand could then explain the readings.
 * So each time has this many further rows, each with a misfit of -1 / sqrt(DW_PROBES), which give that term's
 * slope on average. */
enum { DW_PROBES = 2 };

typedef struct {
    int32_t time;
    dw_moment now, trial, spare;
    double *aim;             /* its passing values at the end of the step */
    double *slopes, *factor; /* as in a worker */
    double *extra;           /* by sensor: the next variance of an outlier */
    double *tilts;           /* for each probe, a row by lasting unknown */
    bool *read;              /* by sensor */
    dw_tally *families, *noises;
} dw_part;

typedef struct {
    dw_arena arena;
    dw_fit *fit;
    const dw_blas *blas;
    dw_part *parts;
    int32_t count, rows; /* of parts; of their readings, and then of their probes */
    /* Each time's readings are whitened by its own covariance. Only the lasting unknowns that matter are
     * kept, each times its prior's deviation. After dw_solve_joint, both are whitened by the whole
     * covariance. */
    double *slopes, *misfit;
    int32_t *kept, kept_count;
    double *sizes;    /* by kept unknown: the variance of its prior, as it was */
    double *whitener; /* the inverse of the lower Cholesky factor of the whole covariance */
    double *weights;  /* the inverse covariance times the misfit */
    double *pull,
        *freedom; /* by kept unknown: its best value in deviations, and the share of variance removed */
    double *aim, *start; /* by lasting unknown */
    double *probed;      /* by worker: sensors by lasting unknowns */
    double *overlap;     /* by kept unknown */
    double
        tilt; /* the share of the probes that counts: how far the demands vary, of what their priors expect */
    double share; /* of the step that is on trial */
} dw_joint;

/* joint.c: take the tangent at the present values, and solve it. Fills the aims and the tallies. */
dw_status dw_start_joint(dw_task *task, dw_joint *joint, dw_fit *fit, const int32_t *times, int32_t count);
dw_status dw_solve_joint(dw_task *task, dw_joint *joint);

/* evidence.c. Learning gives the largest change of a log variance; when `wary` of the tangent, it lowers no
 * noise. A new fault needs `caution` times the usual evidence, and with infinity only the evidence is noted.
 * Finding faults gives the number of changes of mind, and spoils `pull` and `freedom`. */
dw_status dw_learn_scales(dw_joint *joint, bool wary, double *change);
int32_t dw_find_faults(dw_joint *joint, double caution, bool of_links);

/* closures.c: after dw_solve_joint, shut one link if that explains the readings better. The tangent is then
 * stale. */
dw_status dw_find_closure(dw_task *task, dw_joint *joint, bool *found);

/* draws.c */
dw_status dw_draw_posterior(dw_joint *joint);

#endif
