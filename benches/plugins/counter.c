/* The least work that a function and an atom can do, so that what is timed is the call. */
#include "intersite.h"

static IntersiteValue plus(IntersiteContext *cx, const IntersiteValue *args) {
    (void)cx;
    return intersite_from_number(intersite_to_number(args[0]) + intersite_to_number(args[1]));
}

static const IntersiteParameter terms[] = {
    INTERSITE_PARAMETER("a", INTERSITE_NUMBER),
    INTERSITE_PARAMETER("b", INTERSITE_NUMBER),
};

static const IntersiteFunction function = {
    .size = sizeof function, .name = "plus", .call = plus, .result = INTERSITE_NUMBER,
    .parameters = terms, .parameter_count = INTERSITE_COUNT(terms),
};

enum { N, NEW_N };

static const IntersiteUse uses[] = {
    [N] = INTERSITE_READ("n", INTERSITE_NUMBER),
    [NEW_N] = INTERSITE_WRITE("n", INTERSITE_NUMBER),
};

static IntersiteValue count(IntersiteContext *cx, const void *user) {
    (void)user;
    intersite_write_number(cx, NEW_N, intersite_read_number(cx, N) + 1);
    return 0;
}

static const IntersiteRoutine atom = {
    .size = sizeof atom, .target = "Native", .name = "count", .run = count,
    .uses = uses, .use_count = INTERSITE_COUNT(uses),
};

static const IntersitePlugin plugin = {
    .size = sizeof plugin, .abi = INTERSITE_ABI, .name = "counter",
    .functions = &function, .function_count = 1, .atoms = &atom, .atom_count = 1,
};

const IntersitePlugin *intersite_plugin_v1(IntersiteContext *cx) {
    (void)cx;
    return &plugin;
}
