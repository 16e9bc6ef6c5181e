/* Seed dispersal by the fat-tailed "2Dt" kernel. With scale a and shape p, its density in the
 * plane at distance d is p / (pi a^2 (1 + d^2 / a^2)^(p + 1)), and a share (1 + d^2 / a^2)^-p of
 * the seeds lands further away than d. */
#include "intersite.h"

static const double PI = 3.14159265358979323846;

static bool valid(IntersiteContext *cx, double scale, double shape) {
    if (!(scale > 0 && shape > 0)) {
        intersite_fail(cx, "the kernel's scale and shape must be above 0");
    }
    return !cx->failed;
}

/* Draws the share of seeds that land further away, and solves for the distance. */
static double draw_distance(IntersiteContext *cx, double scale, double shape) {
    if (!valid(cx, scale, shape)) {
        return 0;
    }
    double further = 1 - intersite_random(cx);
    return scale * intersite_sqrt(cx, intersite_pow(cx, further, -1 / shape) - 1);
}

static IntersiteValue kernel_2dt(IntersiteContext *cx, const IntersiteValue *args) {
    double d = intersite_to_number(args[0]);
    double scale = intersite_to_number(args[1]);
    double shape = intersite_to_number(args[2]);
    if (!valid(cx, scale, shape)) {
        return 0;
    }
    double area = scale * scale;
    double decay = intersite_pow(cx, 1 + d * d / area, shape + 1);
    return intersite_from_number(shape / (PI * area * decay));
}

static IntersiteValue distance_2dt(IntersiteContext *cx, const IntersiteValue *args) {
    double scale = intersite_to_number(args[0]);
    double shape = intersite_to_number(args[1]);
    return intersite_from_number(draw_distance(cx, scale, shape));
}

static const IntersiteParameter kernel_parameters[] = {
    INTERSITE_PARAMETER("d", INTERSITE_NUMBER),
    INTERSITE_PARAMETER("scale", INTERSITE_NUMBER),
    INTERSITE_PARAMETER("shape", INTERSITE_NUMBER),
};

static const IntersiteParameter distance_parameters[] = {
    INTERSITE_PARAMETER("scale", INTERSITE_NUMBER),
    INTERSITE_PARAMETER("shape", INTERSITE_NUMBER),
};

static const IntersiteFunction functions[] = {
    {
        .size = sizeof(IntersiteFunction),
        .name = "kernel_2dt",
        .doc = "The chance, per unit of area, that a seed lands at distance d",
        .call = kernel_2dt,
        .result = INTERSITE_NUMBER,
        .parameters = kernel_parameters,
        .parameter_count = INTERSITE_COUNT(kernel_parameters),
    },
    {
        .size = sizeof(IntersiteFunction),
        .name = "distance_2dt",
        .doc = "Draws the distance that a seed travels",
        .call = distance_2dt,
        .result = INTERSITE_NUMBER,
        .parameters = distance_parameters,
        .parameter_count = INTERSITE_COUNT(distance_parameters),
        .flags = INTERSITE_DRAWS,
    },
};

enum { X, Y, SEEDS, SCALE, SHAPE, SOW };

static const IntersiteParameter landing[] = {
    INTERSITE_PARAMETER("landing_x", INTERSITE_NUMBER),
    INTERSITE_PARAMETER("landing_y", INTERSITE_NUMBER),
};

static const IntersiteUse scatter_uses[] = {
    [X] = INTERSITE_READ("x", INTERSITE_NUMBER),
    [Y] = INTERSITE_READ("y", INTERSITE_NUMBER),
    [SEEDS] = INTERSITE_READ("seeds", INTERSITE_NUMBER),
    [SCALE] = INTERSITE_READ("scale", INTERSITE_NUMBER),
    [SHAPE] = INTERSITE_READ("shape", INTERSITE_NUMBER),
    [SOW] = INTERSITE_DO_WITH("spawn(Seed, x: landing_x, y: landing_y)", landing, INTERSITE_NOTHING),
};

static IntersiteValue scatter(IntersiteContext *cx, const void *user) {
    (void)user;
    double x = intersite_read_number(cx, X);
    double y = intersite_read_number(cx, Y);
    double scale = intersite_read_number(cx, SCALE);
    double shape = intersite_read_number(cx, SHAPE);
    double seeds = intersite_poisson(cx, intersite_read_number(cx, SEEDS));
    for (double sown = 0; sown < seeds && !cx->failed; sown++) {
        double distance = draw_distance(cx, scale, shape);
        double angle = intersite_uniform(cx, 0, 2 * PI);
        IntersiteValue place[] = {
            intersite_from_number(x + distance * intersite_cos(cx, angle)),
            intersite_from_number(y + distance * intersite_sin(cx, angle)),
        };
        intersite_do_with(cx, SOW, place, INTERSITE_COUNT(place));
    }
    return 0;
}

static const IntersiteRoutine atoms[] = {{
    .size = sizeof(IntersiteRoutine),
    .name = "scatter",
    .target = "SeedRain",
    .doc = "Spawns a Poisson number of Seeds around the entity",
    .run = scatter,
    .uses = scatter_uses,
    .use_count = INTERSITE_COUNT(scatter_uses),
    .flags = INTERSITE_DRAWS,
}};

static const IntersitePlugin plugin = {
    .size = sizeof(IntersitePlugin),
    .abi = INTERSITE_ABI,
    .name = "dispersal",
    .version = "1.0.0",
    .doc = "Seed dispersal by the fat-tailed 2Dt kernel",
    .functions = functions,
    .function_count = INTERSITE_COUNT(functions),
    .atoms = atoms,
    .atom_count = INTERSITE_COUNT(atoms),
    .templates =
        "Model(\n"
        "    prototypes: {\n"
        "        \"SeedRain\": Event(every: 1, generic: { \"seeds\": 100, \"scale\": 20, \"shape\": 2 }),\n"
        "    },\n"
        "    profiles: {\n"
        "        \"winged\": { \"scale\": 60, \"shape\": 1 },\n"
        "    },\n"
        ")\n",
};

const IntersitePlugin *intersite_plugin_v1(IntersiteContext *cx) {
    (void)cx;
    return &plugin;
}
