/* Times EPANET's own library on one thread, and prints the least CPU seconds of some repeats, and the
 * mean of the heads that were read.
 * Usage: hydraulics_epanet FILE ACCURACY REPEATS period | leaks | days COUNT | towns COUNT
 * Reading the file is not timed, and nothing is saved. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* The functions that all versions of the toolkit have, and its codes. The package has no header. */
int ENopen(const char *, const char *, const char *);
int ENopenH(void), ENinitH(int), ENrunH(long *), ENnextH(long *), ENcloseH(void);
int ENsetoption(int, float), ENsetstatusreport(int), ENsettimeparam(int, long), ENsetreport(const char *);
int ENgetcount(int, int *), ENgetlinktype(int, int *), ENgetnumdemands(int, int *), ENgetflowunits(int *);
int ENgetnodevalue(int, int, float *), ENsetnodevalue(int, int, float);
int ENgetlinkvalue(int, int, float *), ENsetlinkvalue(int, int, float);
int ENgetbasedemand(int, int, float *), ENsetbasedemand(int, int, float);
enum { TRIALS = 0, ACCURACY = 1, DURATION = 0, NODES = 0, TANKS = 1, LINKS = 2, PIPE = 1 };
enum { EMITTER = 3, HEAD = 10, ROUGHNESS = 2, FRESH_FLOWS = 10, MOST_CATEGORIES = 8, GPM = 1, CMH = 8 };

static int nodes, junctions, links;
static double sum, read;

static void check(int code) {
    if (code < 100) return;
    fprintf(stderr, "EPANET error %d\n", code);
    exit(1);
}

static void read_heads(void) {
    for (int node = 1; node <= nodes; node++) {
        float head;
        ENgetnodevalue(node, HEAD, &head);
        sum += head;
        read++;
    }
}

/* An emitter of about 0.1 L/s at one metre of pressure, in the units of the models that are used. */
static void set_leak(int junction, int open) {
    int units;
    ENgetflowunits(&units);
    double coefficient = units == GPM ? 1.33 : units == CMH ? 0.36 : 0.1;
    check(ENsetnodevalue(junction, EMITTER, open ? coefficient : 0));
}

/* Between two solves a leak is a demand, since this version gives NaN for an emitter that opens then. */
static void solve_with_leak(int junction) {
    int units;
    long time;
    float usual;
    ENgetflowunits(&units);
    check(ENgetbasedemand(junction, 1, &usual));
    check(ENsetbasedemand(junction, 1, usual + (units == GPM ? 15.85 : units == CMH ? 3.6 : 1)));
    check(ENrunH(&time));
    check(ENsetbasedemand(junction, 1, usual));
}

static void solve(void) {
    long time;
    check(ENrunH(&time));
}

static void period(int with_heads) {
    long time, step;
    check(ENinitH(FRESH_FLOWS));
    do {
        check(ENrunH(&time));
        if (with_heads && time % 3600 == 0) read_heads();
        check(ENnextH(&step));
    } while (step > 0);
}

/* A solve for each junction, with a leak there, from the flows of the last. */
static void leaks(void) {
    check(ENinitH(FRESH_FLOWS));
    for (int junction = 1; junction <= junctions; junction++) solve_with_leak(junction);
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
static void towns(int count, const float *demands, const float *roughness) {
    check(ENinitH(FRESH_FLOWS));
    for (int town = 0; town < count; town++) {
        double together = off_by(0.1);
        for (int node = 1; node <= junctions; node++) {
            double factor = together * off_by(0.2);
            const float *own = &demands[node * MOST_CATEGORIES];
            for (int k = 0; k < MOST_CATEGORIES; k++)
                if (own[k] != 0) ENsetbasedemand(node, k + 1, own[k] * factor);
        }
        for (int link = 1; link <= links; link++)
            if (roughness[link] > 0) ENsetlinkvalue(link, ROUGHNESS, roughness[link] * off_by(0.1));
        solve();
        read_heads();
        solve_with_leak(1 + (int)(drand48() * junctions));
        read_heads();
    }
}

static void read_model(float *demands, float *roughness) {
    for (int node = 1, count; node <= junctions; node++) {
        ENgetnumdemands(node, &count);
        for (int k = 0; k < count && k < MOST_CATEGORIES; k++)
            ENgetbasedemand(node, k + 1, &demands[node * MOST_CATEGORIES + k]);
    }
    for (int link = 1, type; link <= links; link++) {
        ENgetlinktype(link, &type);
        if (type <= PIPE) ENgetlinkvalue(link, ROUGHNESS, &roughness[link]);
    }
}

int main(int argc, char **argv) {
    if (argc < 5) return 2;
    const char *job = argv[4];
    int count = argc > 5 ? atoi(argv[5]) : 0, tanks;
    check(ENopen(argv[1], "/dev/null", ""));
    check(
        ENsetoption(ACCURACY, nextafterf(atof(argv[2]), 1))); /* 1e-5 as a float is under the least allowed */
    check(ENsetoption(TRIALS, 500));
    check(ENsetstatusreport(0));
    check(ENsetreport("MESSAGES NO"));
    if (strcmp(job, "days") == 0) check(ENsettimeparam(DURATION, 86400));
    ENgetcount(NODES, &nodes);
    ENgetcount(TANKS, &tanks);
    ENgetcount(LINKS, &links);
    junctions = nodes - tanks;
    float *demands = calloc((size_t)(nodes + 1) * MOST_CATEGORIES, sizeof *demands);
    float *roughness = calloc((size_t)links + 1, sizeof *roughness);
    if (!demands || !roughness) return 1;
    read_model(demands, roughness);

    double least = 1e9;
    for (int repeat = atoi(argv[3]); repeat > 0; repeat--) {
        clock_t start = clock();
        check(ENopenH());
        if (strcmp(job, "period") == 0) period(0);
        if (strcmp(job, "leaks") == 0) leaks();
        if (strcmp(job, "days") == 0) days(count);
        if (strcmp(job, "towns") == 0) towns(count, demands, roughness);
        double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
        read_heads();
        check(ENcloseH());
        if (seconds < least) least = seconds;
    }
    printf("%.9f %.9g\n", least, sum / read);
    free(demands);
    free(roughness);
    return !isfinite(sum);
}
