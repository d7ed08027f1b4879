/* Times EPANET's own library on one thread, and prints the least CPU seconds of some repeats.
 * Usage: hydraulics_epanet FILE ACCURACY REPEATS period | leaks | days COUNT | towns COUNT
 * Reading the file is not timed, and nothing is saved. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* The toolkit's functions, and its codes. The package has no header. */
int EN_createproject(void **), EN_open(void *, const char *, const char *, const char *);
int EN_openH(void *), EN_initH(void *, int), EN_runH(void *, long *), EN_nextH(void *, long *),
    EN_closeH(void *);
int EN_setoption(void *, int, double), EN_setstatusreport(void *, int), EN_settimeparam(void *, int, long);
int EN_setreport(void *, const char *), EN_getcount(void *, int, int *), EN_getlinktype(void *, int, int *);
int EN_getnodevalue(void *, int, int, double *), EN_setnodevalue(void *, int, int, double);
int EN_getlinkvalue(void *, int, int, double *), EN_setlinkvalue(void *, int, int, double);
int EN_getnumdemands(void *, int, int *), EN_getflowunits(void *, int *);
int EN_getbasedemand(void *, int, int, double *), EN_setbasedemand(void *, int, int, double);
enum { TRIALS = 0, ACCURACY = 1, DURATION = 0, NODES = 0, TANKS = 1, LINKS = 2, PIPE = 1 };
enum { EMITTER = 3, HEAD = 10, ROUGHNESS = 2, FRESH_FLOWS = 10, MOST_CATEGORIES = 8, GPM = 1, CMH = 8 };

static void *project;
static int nodes, junctions, links;
static double sum;

static void check(int code) {
    if (code < 100) return;
    fprintf(stderr, "EPANET error %d\n", code);
    exit(1);
}

static void read_heads(void) {
    for (int node = 1; node <= nodes; node++) {
        double head;
        EN_getnodevalue(project, node, HEAD, &head);
        sum += head;
    }
}

/* An emitter of about 0.1 L/s at one metre of pressure, in the units of the models that are used. */
static void set_leak(int junction, int open) {
    int units;
    EN_getflowunits(project, &units);
    double coefficient = units == GPM ? 1.33 : units == CMH ? 0.36 : 0.1;
    check(EN_setnodevalue(project, junction, EMITTER, open ? coefficient : 0));
}

static void solve(void) {
    long time;
    check(EN_runH(project, &time));
}

static void period(int with_heads) {
    long time, step;
    check(EN_initH(project, FRESH_FLOWS));
    do {
        check(EN_runH(project, &time));
        if (with_heads && time % 3600 == 0) read_heads();
        check(EN_nextH(project, &step));
    } while (step > 0);
}

/* A solve for each junction, with a leak there, from the flows of the last. */
static void leaks(void) {
    check(EN_initH(project, FRESH_FLOWS));
    for (int junction = 1; junction <= junctions; junction++) {
        set_leak(junction, 1);
        solve();
        set_leak(junction, 0);
    }
}

/* A day for each leak, with the heads read each hour. The solver is set up only once. */
static void days(int count) {
    for (int day = 0; day < count; day++) {
        set_leak(1 + day % junctions, 1);
        period(1);
        set_leak(1 + day % junctions, 0);
    }
}

static double off_by(double spread) { return 1 + spread * (2 * drand48() - 1); }

/* Other demands and roughness, solved without a leak and with one, from the flows of the last. */
static void towns(int count, const double *demands, const double *roughness) {
    check(EN_initH(project, FRESH_FLOWS));
    for (int town = 0; town < count; town++) {
        double together = off_by(0.1);
        for (int node = 1; node <= junctions; node++) {
            double factor = together * off_by(0.2);
            const double *own = &demands[node * MOST_CATEGORIES];
            for (int k = 0; k < MOST_CATEGORIES; k++)
                if (own[k] != 0) EN_setbasedemand(project, node, k + 1, own[k] * factor);
        }
        for (int link = 1; link <= links; link++)
            if (roughness[link] > 0) EN_setlinkvalue(project, link, ROUGHNESS, roughness[link] * off_by(0.1));
        int junction = 1 + (int)(drand48() * junctions);
        for (int open = 0; open < 2; open++) {
            set_leak(junction, open);
            solve();
            read_heads();
        }
        set_leak(junction, 0);
    }
}

static void read_model(double *demands, double *roughness) {
    for (int node = 1, count; node <= junctions; node++) {
        EN_getnumdemands(project, node, &count);
        for (int k = 0; k < count && k < MOST_CATEGORIES; k++)
            EN_getbasedemand(project, node, k + 1, &demands[node * MOST_CATEGORIES + k]);
    }
    for (int link = 1, type; link <= links; link++) {
        EN_getlinktype(project, link, &type);
        if (type <= PIPE) EN_getlinkvalue(project, link, ROUGHNESS, &roughness[link]);
    }
}

int main(int argc, char **argv) {
    if (argc < 5) return 2;
    const char *job = argv[4];
    int count = argc > 5 ? atoi(argv[5]) : 0, tanks;
    check(EN_createproject(&project));
    check(EN_open(project, argv[1], "/dev/null", ""));
    check(EN_setoption(project, ACCURACY, atof(argv[2])));
    check(EN_setoption(project, TRIALS, 500));
    check(EN_setstatusreport(project, 0));
    check(EN_setreport(project, "MESSAGES NO"));
    if (strcmp(job, "days") == 0) check(EN_settimeparam(project, DURATION, 86400));
    EN_getcount(project, NODES, &nodes);
    EN_getcount(project, TANKS, &tanks);
    EN_getcount(project, LINKS, &links);
    junctions = nodes - tanks;
    double *demands = calloc((size_t)(nodes + 1) * MOST_CATEGORIES, sizeof *demands);
    double *roughness = calloc((size_t)links + 1, sizeof *roughness);
    if (!demands || !roughness) return 1;
    read_model(demands, roughness);

    double least = 1e9;
    for (int repeat = atoi(argv[3]); repeat > 0; repeat--) {
        clock_t start = clock();
        check(EN_openH(project));
        if (strcmp(job, "period") == 0) period(0);
        if (strcmp(job, "leaks") == 0) leaks();
        if (strcmp(job, "days") == 0) days(count);
        if (strcmp(job, "towns") == 0) towns(count, demands, roughness);
        check(EN_closeH(project));
        double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
        if (seconds < least) least = seconds;
    }
    printf("%.9f\n", least);
    free(demands);
    free(roughness);
    return 0;
}
