/* The plugin ABI of intersite, version 1. Licence: MIT OR Apache-2.0.
 *
 * A plugin is a shared library that defines intersite_plugin_v1(). It links against nothing of
 * ours, and loads in every later release.
 *
 * Growth. Every table begins with its own size in bytes, and only ever gains fields at its end.
 * A field that a table is too short to hold counts as zero, and the host skips fields that it
 * does not know. New kinds of offer arrive as new arrays in IntersitePlugin, and new services as
 * new entries in IntersiteHost. Whatever an older host may not skip raises INTERSITE_ABI, but the
 * entry keeps its name, so that such a host can say why it refuses. The tables in one array all
 * have the same size. No number or field here will change its meaning.
 *
 * Memory. Tables and their strings (UTF-8, ending in NUL) stay valid and unchanged for the life
 * of the process. A context and an argument array last for one call.
 *
 * Threads. A replicate runs on one thread at a time, and several replicates run at once. So
 * keep nothing that changes in globals: use attributes or private data. Never let longjmp or a
 * C++ exception leave a call.
 */
#ifndef INTERSITE_H
#define INTERSITE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define INTERSITE_ABI 1

/* ---- Values ---- */

/* A number (the bits of a double), a boolean (0 or 1), a label (its index, from 1), or an entity
 * (an opaque handle that holds within its replicate; 0 is `none`). */
typedef uint64_t IntersiteValue;

enum {
    INTERSITE_TYPE_NOTHING = 0,
    INTERSITE_TYPE_NUMBER = 1,
    INTERSITE_TYPE_BOOLEAN = 2,
    INTERSITE_TYPE_LABEL = 3,
    INTERSITE_TYPE_ENTITY = 4
};

/* Lies inside tables, so it never grows. */
typedef struct IntersiteType {
    size_t kind;
    const char *name; /* the label set or entity template; otherwise NULL */
} IntersiteType;

#define INTERSITE_NOTHING {INTERSITE_TYPE_NOTHING, NULL}
#define INTERSITE_NUMBER {INTERSITE_TYPE_NUMBER, NULL}
#define INTERSITE_BOOLEAN {INTERSITE_TYPE_BOOLEAN, NULL}
#define INTERSITE_LABEL(set) {INTERSITE_TYPE_LABEL, set}
#define INTERSITE_ENTITY(entity) {INTERSITE_TYPE_ENTITY, entity}

static inline IntersiteValue intersite_from_number(double number) {
    IntersiteValue value;
    memcpy(&value, &number, sizeof value);
    return value;
}

static inline double intersite_to_number(IntersiteValue value) {
    double number;
    memcpy(&number, &value, sizeof number);
    return number;
}

/* ---- What the host offers ---- */

/* The language's distributions, with their arguments. */
enum {
    INTERSITE_DRAW_RANDOM = 1,
    INTERSITE_DRAW_CHANCE = 2,               /* p; gives 0 or 1 */
    INTERSITE_DRAW_UNIFORM = 3,              /* min, max */
    INTERSITE_DRAW_NORMAL = 4,               /* mean, sd */
    INTERSITE_DRAW_LOGNORMAL = 5,            /* meanlog, sdlog */
    INTERSITE_DRAW_EXPONENTIAL = 6,          /* rate */
    INTERSITE_DRAW_POISSON = 7,              /* lambda */
    INTERSITE_DRAW_BINOMIAL = 8,             /* size, prob */
    INTERSITE_DRAW_NEGATIVE_BINOMIAL = 9,    /* size, prob */
    INTERSITE_DRAW_NEGATIVE_BINOMIAL_MU = 10, /* size, mu */
    INTERSITE_DRAW_GEOMETRIC = 11,           /* prob */
    INTERSITE_DRAW_GAMMA = 12,               /* shape, rate */
    INTERSITE_DRAW_BETA = 13,                /* shape1, shape2 */
    INTERSITE_DRAW_WEIBULL = 14,             /* shape, scale */
    INTERSITE_DRAW_VON_MISES = 15            /* mu, kappa */
};

/* The language's mathematics. Only POW, ATAN2 and HYPOT read a second argument. */
enum {
    INTERSITE_MATHS_EXP = 1,
    INTERSITE_MATHS_LOG = 2,
    INTERSITE_MATHS_POW = 3,
    INTERSITE_MATHS_SQRT = 4,
    INTERSITE_MATHS_SIN = 5,
    INTERSITE_MATHS_COS = 6,
    INTERSITE_MATHS_TAN = 7,
    INTERSITE_MATHS_ASIN = 8,
    INTERSITE_MATHS_ACOS = 9,
    INTERSITE_MATHS_ATAN = 10,
    INTERSITE_MATHS_ATAN2 = 11,
    INTERSITE_MATHS_HYPOT = 12,
    INTERSITE_MATHS_SINH = 13,
    INTERSITE_MATHS_COSH = 14,
    INTERSITE_MATHS_TANH = 15,
    INTERSITE_MATHS_LOG2 = 16,
    INTERSITE_MATHS_LOG10 = 17,
    INTERSITE_MATHS_LOG1P = 18,
    INTERSITE_MATHS_EXPM1 = 19,
    INTERSITE_MATHS_LGAMMA = 20
};

typedef struct IntersiteContext IntersiteContext;

/* Call each entry only with the context of the call in progress, and on that call's thread.
 * Once `failed` is set, invoke, draw and data do nothing and give 0, NaN and NULL. */
typedef struct IntersiteHost {
    size_t size;
    size_t abi; /* the newest version that this host loads */
    /* Ends the run when the call returns. The message is copied; the first one counts. */
    void (*fail)(IntersiteContext *cx, const char *message);
    /* Gives the same bits as model code, on every platform. For any call. */
    double (*maths)(IntersiteContext *cx, size_t function, double x, double y);
    /* Draws from the replicate's stream. Needs INTERSITE_DRAWS. */
    double (*draw)(IntersiteContext *cx, size_t distribution, const double *args, size_t count);
    /* Runs one of the uses that this atom, condition or atomic declared, by its index from 0. */
    IntersiteValue (*invoke)(IntersiteContext *cx, size_t use, const IntersiteValue *args,
                             size_t count);
    /* The private data of the event's entity, by its index from 0 in the plugin's table. It
     * never moves, but is yours only during this call. Needs INTERSITE_KEEPS_DATA. */
    void *(*data)(IntersiteContext *cx, size_t index);
    /* Adds bytes to the trace. Only for a tracer's calls. */
    void (*write)(IntersiteContext *cx, const void *bytes, size_t count);
    /* Sends one message from an output, by its index from 0: a value, or one for each field of
     * a record. Only for an atomic's `output`. */
    void (*send)(IntersiteContext *cx, size_t output, const IntersiteValue *values, size_t width);
    /* The messages on an input, by its index from 0, with `width` values each: 1, or the number
     * of a record's fields. They last for this call. Only for an atomic. NULL once `failed`. */
    const IntersiteValue *(*receive)(IntersiteContext *cx, size_t input, size_t width);
} IntersiteHost;

/* Only the host makes or changes one: it keeps more behind these fields. */
struct IntersiteContext {
    uint64_t failed; /* once not 0, return soon: the result is ignored */
    const IntersiteHost *host;
};

/* ---- What a plugin offers ---- */

enum { INTERSITE_DRAWS = 1, INTERSITE_KEEPS_DATA = 2, INTERSITE_PLAIN = 4 };

typedef struct IntersiteParameter {
    size_t size;
    const char *name;
    IntersiteType type;
} IntersiteParameter;

/* A function for the language. Unless it draws, its result must follow from its arguments
 * alone: the host may call it at load, once for many uses, or never. */
typedef struct IntersiteFunction {
    size_t size;
    const char *name;
    /* Any thread, several at once. */
    IntersiteValue (*call)(IntersiteContext *cx, const IntersiteValue *args);
    IntersiteType result;
    const IntersiteParameter *parameters;
    size_t parameter_count;
    size_t flags; /* INTERSITE_DRAWS, or 0 */
    const char *doc;
} IntersiteFunction;

enum { INTERSITE_USE_READ = 1, INTERSITE_USE_WRITE = 2, INTERSITE_USE_DO = 3 };

/* One thing that an atom or condition touches, in the model's language. It is checked at load,
 * as if it stood in a scripted atom or condition of the same event. */
typedef struct IntersiteUse {
    size_t size;
    size_t kind;
    const char *code;   /* READ: an expression; WRITE: an attribute (atoms only); DO: any code */
    IntersiteType type; /* of what is read, written, or given back by DO */
    const IntersiteParameter *parameters; /* DO only */
    size_t parameter_count;
} IntersiteUse;

/* An atom or a condition. */
typedef struct IntersiteRoutine {
    size_t size;
    const char *name;
    /* The module, prototype or event where it replaces the scripted one of its name, or is added. */
    const char *target;
    /* On the replicate's thread, in several replicates at once. A condition returns 0 or 1; an
     * atom's result is ignored. */
    IntersiteValue (*run)(IntersiteContext *cx, const void *user);
    const void *user; /* handed to run, and shared by all threads */
    const IntersiteUse *uses;
    size_t use_count;
    size_t flags; /* INTERSITE_DRAWS, INTERSITE_KEEPS_DATA */
    const char *doc;
    const char *const *before; /* names of atoms; not for a condition */
    size_t before_count;
    const char *const *after;
    size_t after_count;
} IntersiteRoutine;

/* Private data, one for each entity that asks. It starts as zeros. */
typedef struct IntersiteData {
    size_t size;
    const char *name;
    size_t bytes;     /* at most 2^20 */
    size_t alignment; /* a power of two, at most 4096 */
    /* Both may be NULL, run on the replicate's thread, and may use only fail and maths. init
     * runs at the first request. drop runs once for each value whose init did not fail: some time
     * after the entity's removal, or else at the end of the replicate. */
    void (*init)(IntersiteContext *cx, void *data);
    void (*drop)(IntersiteContext *cx, void *data);
    const char *doc;
    /* A checkpoint needs INTERSITE_PLAIN, or else both save and restore, which run as init does.
     * save gives the length of a value's saved form, and writes that if it has room; if not, it
     * is called again. restore is given a value after its init, perhaps on another machine. */
    size_t flags; /* INTERSITE_PLAIN if the bytes hold no pointer and can be copied, or 0 */
    size_t (*save)(IntersiteContext *cx, const void *data, void *saved, size_t room);
    void (*restore)(IntersiteContext *cx, void *data, const void *saved, size_t length);
} IntersiteData;

/* One thing that has happened in a run. It and its strings last for one call. */
typedef struct IntersiteRecord {
    size_t size;
    uint64_t replicate; /* from 1 */
    double time;
    const char *kind; /* "event" for a firing; skip the kinds that you do not know */
    const char *event;
    const char *entity; /* its template; this and id are NULL for an event of the model's */
    const char *id;
    const char *json; /* the whole record, as `--trace jsonl` writes it */
} IntersiteRecord;

/* A format for `--trace NAME`. Its calls come one at a time, replicate after replicate, perhaps on
 * several threads. They may use only fail, maths and write. */
typedef struct IntersiteTracer {
    size_t size;
    const char *name;
    void (*record)(IntersiteContext *cx, void *state, const IntersiteRecord *record);
    /* Both may be NULL. begin gives the state for one run; without it, the state is user. Unless
     * begin fails, end runs once, also where the run has failed or was interrupted. */
    void *(*begin)(IntersiteContext *cx, const void *user);
    void (*end)(IntersiteContext *cx, void *state);
    const void *user;
    const char *doc;
} IntersiteTracer;

/* A port of a DEVS atomic. It carries a number, a boolean, a label, or a record of these. */
typedef struct IntersitePort {
    size_t size;
    const char *name;
    IntersiteType type; /* INTERSITE_NOTHING for a record */
    const IntersiteParameter *fields;
    size_t field_count;
} IntersitePort;

/* A generic attribute of an atomic, which a component's `set` can change. A use reads it. */
typedef struct IntersiteGeneric {
    size_t size;
    const char *name;
    const char *value; /* code; NULL for a number that each component must be given */
} IntersiteGeneric;

/* What has arrived on one input. Lies in arrays, so it never grows. */
typedef struct IntersiteBag {
    uint32_t count; /* of messages; `receive` gives them */
    uint32_t reserved;
} IntersiteBag;

/* What a call of an atomic is given. It and its arrays last for that call. */
typedef struct IntersiteTurn {
    size_t size;
    const void *user; /* from the atomic's table, and shared by all threads */
    double time;
    double elapsed;           /* since the last transition; only for external and confluent */
    const IntersiteBag *bags; /* one for each input; only for external and confluent */
    IntersiteValue *shown;    /* every call but output must write them all, and never read them */
} IntersiteTurn;

/* A DEVS atomic, which a model uses by its name as it would one written in RON. */
typedef struct IntersiteAtomic {
    size_t size;
    const char *name;
    size_t data; /* the index of the private data that is a component's state */
    /* On the replicate's thread, in several replicates at once. Each may draw and invoke, but start
     * and output only what changes nothing. These four give the time advance, which may be
     * INFINITY. If confluent is NULL, it is internal, then external with no time elapsed. */
    double (*start)(IntersiteContext *cx, void *state, const IntersiteTurn *turn);
    double (*internal)(IntersiteContext *cx, void *state, const IntersiteTurn *turn);
    double (*external)(IntersiteContext *cx, void *state, const IntersiteTurn *turn);
    double (*confluent)(IntersiteContext *cx, void *state, const IntersiteTurn *turn);
    /* Just before an internal or confluent transition. May be NULL. */
    void (*output)(IntersiteContext *cx, const void *state, const IntersiteTurn *turn);
    const void *user;
    const char *doc;
    const IntersitePort *inputs;
    size_t input_count;
    const IntersitePort *outputs;
    size_t output_count;
    const IntersiteGeneric *generics;
    size_t generic_count;
    /* Attributes that follow the state, for the model to read: numbers, booleans and labels. */
    const IntersiteParameter *shown;
    size_t shown_count;
    const IntersiteUse *uses; /* checked as if they stood in a transition */
    size_t use_count;
} IntersiteAtomic;

typedef struct IntersitePlugin {
    size_t size;
    size_t abi;       /* INTERSITE_ABI */
    const char *name; /* what a model lists under `plugins` */
    const char *version;
    const char *doc;
    const IntersiteFunction *functions;
    size_t function_count;
    const IntersiteRoutine *atoms;
    size_t atom_count;
    const IntersiteRoutine *conditions;
    size_t condition_count;
    const IntersiteData *data;
    size_t data_count;
    const char *templates; /* a RON `Model(...)` with prototypes, modules and profiles */
    const IntersiteTracer *tracers;
    size_t tracer_count;
    const IntersiteAtomic *atomics;
    size_t atomic_count;
} IntersitePlugin;

#ifdef _WIN32
#define INTERSITE_EXPORT __declspec(dllexport)
#else
#define INTERSITE_EXPORT __attribute__((visibility("default")))
#endif

/* The entry. It may be called more than once, from any thread, and may use only fail and maths. */
INTERSITE_EXPORT const IntersitePlugin *intersite_plugin_v1(IntersiteContext *cx);

/* ---- Writing tables, in C at file scope ---- */

#define INTERSITE_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define INTERSITE_PARAMETER(name, ...) {sizeof(IntersiteParameter), name, __VA_ARGS__}
#define INTERSITE_PORT(name, ...) {sizeof(IntersitePort), name, __VA_ARGS__, NULL, 0}
#define INTERSITE_RECORD_PORT(name, fields) \
    {sizeof(IntersitePort), name, INTERSITE_NOTHING, fields, INTERSITE_COUNT(fields)}
#define INTERSITE_GENERIC(name, value) {sizeof(IntersiteGeneric), name, value}

#define INTERSITE_READ(expression, ...) \
    {sizeof(IntersiteUse), INTERSITE_USE_READ, expression, __VA_ARGS__, NULL, 0}
#define INTERSITE_WRITE(attribute, ...) \
    {sizeof(IntersiteUse), INTERSITE_USE_WRITE, attribute, __VA_ARGS__, NULL, 0}
/* Code with an array of parameters, and the type of its result. */
#define INTERSITE_DO_WITH(code, parameters, ...) \
    {sizeof(IntersiteUse), INTERSITE_USE_DO, code, __VA_ARGS__, parameters, \
     INTERSITE_COUNT(parameters)}
/* Code that takes nothing, and the type of its result. */
#define INTERSITE_DO(code, ...) {sizeof(IntersiteUse), INTERSITE_USE_DO, code, __VA_ARGS__, NULL, 0}
/* Code that takes one number, named plugin_value. */
#define INTERSITE_DO_WITH_NUMBER(code) \
    {sizeof(IntersiteUse), INTERSITE_USE_DO, code, INTERSITE_NOTHING, \
     (const IntersiteParameter[]){INTERSITE_PARAMETER("plugin_value", INTERSITE_NUMBER)}, 1}

/* Run these with intersite_do. */
#define INTERSITE_SPAWN(entity) INTERSITE_DO("spawn(" entity ")", INTERSITE_NOTHING)
#define INTERSITE_REMOVE INTERSITE_DO("remove()", INTERSITE_NOTHING)
#define INTERSITE_START(event) INTERSITE_DO("start(" event ")", INTERSITE_NOTHING)
#define INTERSITE_CANCEL(event) INTERSITE_DO("cancel(" event ")", INTERSITE_NOTHING)
/* Run these with intersite_do_with_number. */
#define INTERSITE_START_AFTER(event) \
    INTERSITE_DO_WITH_NUMBER("start(" event ", after: plugin_value)")
#define INTERSITE_MONITOR_ADD(cell) INTERSITE_DO_WITH_NUMBER(cell " += plugin_value")
#define INTERSITE_MONITOR_PUSH(row) INTERSITE_DO_WITH_NUMBER(row ".push(plugin_value)")

/* ---- Calling the host ---- */

/* Gives 0, so that a call can end with `return intersite_fail(cx, "why");`. */
static inline IntersiteValue intersite_fail(IntersiteContext *cx, const char *message) {
    cx->host->fail(cx, message);
    return 0;
}

static inline void *intersite_data(IntersiteContext *cx, size_t index) {
    return cx->host->data(cx, index);
}

static inline void intersite_trace(IntersiteContext *cx, const char *text) {
    cx->host->write(cx, text, strlen(text));
}

static inline IntersiteValue intersite_do_with(IntersiteContext *cx, size_t use,
                                               const IntersiteValue *args, size_t count) {
    return cx->host->invoke(cx, use, args, count);
}

static inline IntersiteValue intersite_do(IntersiteContext *cx, size_t use) {
    return intersite_do_with(cx, use, NULL, 0);
}

static inline IntersiteValue intersite_do_with_number(IntersiteContext *cx, size_t use, double x) {
    IntersiteValue value = intersite_from_number(x);
    return intersite_do_with(cx, use, &value, 1);
}

/* A boolean, a label or an entity. */
static inline IntersiteValue intersite_read(IntersiteContext *cx, size_t use) {
    return intersite_do(cx, use);
}

static inline void intersite_write(IntersiteContext *cx, size_t use, IntersiteValue value) {
    intersite_do_with(cx, use, &value, 1);
}

static inline double intersite_read_number(IntersiteContext *cx, size_t use) {
    return intersite_to_number(intersite_do(cx, use));
}

static inline void intersite_write_number(IntersiteContext *cx, size_t use, double x) {
    intersite_do_with_number(cx, use, x);
}

static inline void intersite_send(IntersiteContext *cx, size_t output,
                                  const IntersiteValue *values, size_t width) {
    cx->host->send(cx, output, values, width);
}

static inline void intersite_send_number(IntersiteContext *cx, size_t output, double x) {
    IntersiteValue value = intersite_from_number(x);
    intersite_send(cx, output, &value, 1);
}

static inline const IntersiteValue *intersite_receive(IntersiteContext *cx, size_t input,
                                                      size_t width) {
    return cx->host->receive(cx, input, width);
}

#define INTERSITE_DEFINE_DRAW1(name, id) \
    static inline double intersite_##name(IntersiteContext *cx, double a) { \
        return cx->host->draw(cx, INTERSITE_DRAW_##id, &a, 1); \
    }
#define INTERSITE_DEFINE_DRAW2(name, id) \
    static inline double intersite_##name(IntersiteContext *cx, double a, double b) { \
        double args[2] = {a, b}; \
        return cx->host->draw(cx, INTERSITE_DRAW_##id, args, 2); \
    }
#define INTERSITE_DEFINE_MATHS1(name, id) \
    static inline double intersite_##name(IntersiteContext *cx, double a) { \
        return cx->host->maths(cx, INTERSITE_MATHS_##id, a, 0); \
    }
#define INTERSITE_DEFINE_MATHS2(name, id) \
    static inline double intersite_##name(IntersiteContext *cx, double a, double b) { \
        return cx->host->maths(cx, INTERSITE_MATHS_##id, a, b); \
    }

static inline double intersite_random(IntersiteContext *cx) {
    return cx->host->draw(cx, INTERSITE_DRAW_RANDOM, NULL, 0);
}

static inline bool intersite_chance(IntersiteContext *cx, double p) {
    return cx->host->draw(cx, INTERSITE_DRAW_CHANCE, &p, 1) > 0;
}

/* intersite_uniform(cx, min, max), and so on. */
INTERSITE_DEFINE_DRAW2(uniform, UNIFORM)
INTERSITE_DEFINE_DRAW2(normal, NORMAL)
INTERSITE_DEFINE_DRAW2(lognormal, LOGNORMAL)
INTERSITE_DEFINE_DRAW1(exponential, EXPONENTIAL)
INTERSITE_DEFINE_DRAW1(poisson, POISSON)
INTERSITE_DEFINE_DRAW2(binomial, BINOMIAL)
INTERSITE_DEFINE_DRAW2(negative_binomial, NEGATIVE_BINOMIAL)
INTERSITE_DEFINE_DRAW2(negative_binomial_mu, NEGATIVE_BINOMIAL_MU)
INTERSITE_DEFINE_DRAW1(geometric, GEOMETRIC)
INTERSITE_DEFINE_DRAW2(gamma, GAMMA)
INTERSITE_DEFINE_DRAW2(beta, BETA)
INTERSITE_DEFINE_DRAW2(weibull, WEIBULL)
INTERSITE_DEFINE_DRAW2(von_mises, VON_MISES)

/* intersite_exp(cx, x), and so on. */
INTERSITE_DEFINE_MATHS1(exp, EXP)
INTERSITE_DEFINE_MATHS1(log, LOG)
INTERSITE_DEFINE_MATHS2(pow, POW)
INTERSITE_DEFINE_MATHS1(sqrt, SQRT)
INTERSITE_DEFINE_MATHS1(sin, SIN)
INTERSITE_DEFINE_MATHS1(cos, COS)
INTERSITE_DEFINE_MATHS1(tan, TAN)
INTERSITE_DEFINE_MATHS1(asin, ASIN)
INTERSITE_DEFINE_MATHS1(acos, ACOS)
INTERSITE_DEFINE_MATHS1(atan, ATAN)
INTERSITE_DEFINE_MATHS2(atan2, ATAN2)
INTERSITE_DEFINE_MATHS2(hypot, HYPOT)
INTERSITE_DEFINE_MATHS1(sinh, SINH)
INTERSITE_DEFINE_MATHS1(cosh, COSH)
INTERSITE_DEFINE_MATHS1(tanh, TANH)
INTERSITE_DEFINE_MATHS1(log2, LOG2)
INTERSITE_DEFINE_MATHS1(log10, LOG10)
INTERSITE_DEFINE_MATHS1(log1p, LOG1P)
INTERSITE_DEFINE_MATHS1(expm1, EXPM1)
INTERSITE_DEFINE_MATHS1(lgamma, LGAMMA)

#ifdef __cplusplus
}
#endif

#endif
