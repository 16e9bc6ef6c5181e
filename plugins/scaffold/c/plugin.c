/* A plugin for intersite. intersite.h shows all that one can do. */
#include "intersite.h"

static double logistic(IntersiteContext *cx, double size, double rate, double limit) {
    if (limit <= 0) {
        intersite_fail(cx, "the limit must be above 0");
        return 0;
    }
    return rate * size * (1 - size / limit);
}

/* A function for model code. */

static const IntersiteParameter logistic_parameters[] = {
    INTERSITE_PARAMETER("size", INTERSITE_NUMBER),
    INTERSITE_PARAMETER("rate", INTERSITE_NUMBER),
    INTERSITE_PARAMETER("limit", INTERSITE_NUMBER),
};

static IntersiteValue call_logistic(IntersiteContext *cx, const IntersiteValue *args) {
    double size = intersite_to_number(args[0]);
    double rate = intersite_to_number(args[1]);
    double limit = intersite_to_number(args[2]);
    return intersite_from_number(logistic(cx, size, rate, limit));
}

static const IntersiteFunction functions[] = {{
    .size = sizeof(IntersiteFunction),
    .name = "logistic",
    .doc = "Growth in one unit of time",
    .call = call_logistic,
    .result = INTERSITE_NUMBER,
    .parameters = logistic_parameters,
    .parameter_count = INTERSITE_COUNT(logistic_parameters),
}};

/* This replaces the scripted atom `grow` of the module `Growth`. It declares all that it
 * touches, and intersite checks that against the model. */

enum { SIZE, NEW_SIZE, RATE, LIMIT };

static const IntersiteUse grow_uses[] = {
    [SIZE] = INTERSITE_READ("size", INTERSITE_NUMBER),
    [NEW_SIZE] = INTERSITE_WRITE("size", INTERSITE_NUMBER),
    [RATE] = INTERSITE_READ("growth", INTERSITE_NUMBER),
    [LIMIT] = INTERSITE_READ("limit", INTERSITE_NUMBER),
};

static IntersiteValue grow(IntersiteContext *cx, const void *user) {
    (void)user;
    double size = intersite_read_number(cx, SIZE);
    double rate = intersite_read_number(cx, RATE);
    double limit = intersite_read_number(cx, LIMIT);
    double step = logistic(cx, size, rate, limit);
    intersite_write_number(cx, NEW_SIZE, size + step * intersite_uniform(cx, 0.5, 1.5));
    return 0;
}

static const IntersiteRoutine atoms[] = {{
    .size = sizeof(IntersiteRoutine),
    .name = "grow",
    .target = "Growth",
    .run = grow,
    .uses = grow_uses,
    .use_count = INTERSITE_COUNT(grow_uses),
    .flags = INTERSITE_DRAWS,
}};

static const IntersitePlugin plugin = {
    .size = sizeof(IntersitePlugin),
    .abi = INTERSITE_ABI,
    .name = "@NAME@",
    .version = "0.1.0",
    .doc = "Logistic growth",
    .functions = functions,
    .function_count = INTERSITE_COUNT(functions),
    .atoms = atoms,
    .atom_count = INTERSITE_COUNT(atoms),
};

const IntersitePlugin *intersite_plugin_v1(IntersiteContext *cx) {
    (void)cx;
    return &plugin;
}
