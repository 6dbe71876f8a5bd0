/* Stands in for LTSmin: explores the plug-in `m.c`, and checks each step against its matrices. */
#include "m.c"

struct galc_opaque_matrix { int columns; char *bits; };

static int width, label_count, chunk_count, group_count, *states, state_count;
static const char *label_names[4096];
static char **chunks, *is_used;
static void *model_context;
static matrix_t *read_matrix, *may_matrix, *must_matrix;
static int (*next_state)(model_t, int, int *, TransitionCB, void *);
static int (*state_label)(model_t, int, int *);

static void require(int condition, const char *what) {
  if (!condition) galc_fail(what);
}

static int *state(int number) { return states + (size_t)number * width; }

/* The number of a state, which is stored if it is new. */
static int intern(const int *slots) {
  enum { SIZE = 1 << 20 };
  static int table[SIZE];
  uint32_t hash = 0;
  for (int at = 0; at < width; at++) hash = (hash + (uint32_t)slots[at]) * 2654435761u + 1;
  for (hash >>= 12; table[hash % SIZE]; hash++)
    if (!memcmp(state(table[hash % SIZE] - 1), slots, width * sizeof(int))) return table[hash % SIZE] - 1;
  require(state_count < SIZE / 2, "too many states");
  if (!(state_count & (state_count - 1))) states = realloc(states, (2 * state_count + 1) * width * sizeof(int));
  memcpy(state(state_count), slots, width * sizeof(int));
  table[hash % SIZE] = ++state_count;
  return state_count - 1;
}

lts_type_t lts_type_create(void) { return NULL; }
int lts_type_put_type(lts_type_t t, const char *name, int format, int *is_new) { (void)t, (void)name, (void)is_new; return format; }
void lts_type_set_state_length(lts_type_t t, int count) { (void)t; width = count; }
void lts_type_set_state_name(lts_type_t t, int at, const char *name) { (void)t; require(at < width && *name, "a slot has a name"); }
void lts_type_set_state_typeno(lts_type_t t, int at, int type) { (void)t, (void)at, (void)type; }
void lts_type_set_state_label_count(lts_type_t t, int count) { (void)t; label_count = count; }
void lts_type_set_state_label_name(lts_type_t t, int at, const char *name) { (void)t; label_names[at] = name; }
void lts_type_set_state_label_typeno(lts_type_t t, int at, int type) { (void)t, (void)at, (void)type; }
void lts_type_set_edge_label_count(lts_type_t t, int count) { (void)t, (void)count; }
void lts_type_set_edge_label_name(lts_type_t t, int at, const char *name) { (void)t, (void)at, (void)name; }
void lts_type_set_edge_label_typeno(lts_type_t t, int at, int type) { (void)t, (void)at, (void)type; }
void dm_create(matrix_t *m, int rows, int columns) { m->columns = columns; m->bits = calloc(rows * columns + 1, 1); }
void dm_set(matrix_t *m, int row, int column) { m->bits[row * m->columns + column] = 1; }
void GBsetLTStype(model_t m, lts_type_t t) { (void)m, (void)t; }
void GBsetInitialState(model_t m, int *slots) { (void)m; intern(slots); }
void GBsetDMInfo(model_t m, matrix_t *matrix) { (void)m, (void)matrix; group_count = GALC_ROWS; }
void GBsetDMInfoRead(model_t m, matrix_t *matrix) { (void)m; read_matrix = matrix; }
void GBsetDMInfoMayWrite(model_t m, matrix_t *matrix) { (void)m; may_matrix = matrix; }
void GBsetDMInfoMustWrite(model_t m, matrix_t *matrix) { (void)m; must_matrix = matrix; }
void GBsetStateLabelInfo(model_t m, matrix_t *matrix) { (void)m, (void)matrix; }
void GBsetNextStateLong(model_t m, int (*f)(model_t, int, int *, TransitionCB, void *)) { (void)m; next_state = f; }
void GBsetStateLabelLong(model_t m, int (*f)(model_t, int, int *)) { (void)m; state_label = f; }
void GBsetContext(model_t m, void *context) { (void)m; model_context = context; }
void *GBgetContext(model_t m) { (void)m; return model_context; }

int pins_chunk_put(model_t m, int type, chunk text) {
  (void)m, (void)type;
  for (int at = 0; at < chunk_count; at++)
    if (strlen(chunks[at]) == text.len && !memcmp(chunks[at], text.data, text.len)) return at;
  chunks = realloc(chunks, (chunk_count + 1) * sizeof *chunks);
  is_used = realloc(is_used, chunk_count + 1);
  is_used[chunk_count] = 0;
  chunks[chunk_count] = memcpy(calloc(text.len + 1, 1), text.data, text.len);
  return chunk_count++;
}

/* One call of the successor function. `digest` sums what its steps write. */
typedef struct { const int *source; int group, is_probe; uint64_t digest; } call;
static uint64_t *steps;
static size_t step_count;

static void receive(void *context, transition_info_t *info, int *target, int *copied) {
  call *c = context;
  uint64_t hash = (uint64_t)*info->labels;
  (void)copied;
  for (int at = 0; at < width; at++) {
    int may = may_matrix->bits[c->group * width + at];
    require(may || !must_matrix->bits[c->group * width + at], "a must-write is a may-write");
    require(may || target[at] == c->source[at], "a group writes only what it may");
    if (may) hash = (hash ^ hash >> 29) * 0x9e3779b97f4a7c15u + (uint32_t)target[at];
  }
  c->digest += hash;
  if (c->is_probe) return;
  is_used[*info->labels] = 1;
  steps = realloc(steps, (step_count + 1) * sizeof *steps);
  steps[step_count++] = (uint64_t)intern(target) << 32 | (uint32_t)*info->labels;
}

static int order(const void *a, const void *b) {
  return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

int main(void) {
  long transitions = 0;
  pins_model_init(NULL);
  int *source = malloc(width * sizeof(int)), *probe = malloc(width * sizeof(int));
  for (int number = 0; number < state_count; number++) {
    memcpy(source, state(number), width * sizeof(int));
    step_count = 0;
    for (int group = 0; group < group_count; group++) {
      call real = {source, group, 0, 0}, blind = {probe, group, 1, 0};
      next_state(NULL, group, source, receive, &real);
      if (number > 200) continue;
      for (int at = 0; at < width; at++) probe[at] = read_matrix->bits[group * width + at] ? source[at] : state(0)[at];
      next_state(NULL, group, probe, receive, &blind);
      require(real.digest == blind.digest, "a group depends only on what it reads");
    }
    if (step_count) qsort(steps, step_count, sizeof *steps, order);
    for (size_t at = 0; at < step_count; at++) transitions += !at || steps[at] != steps[at - 1];
  }
  printf("%d states\n%ld transitions\n", state_count, transitions);
  for (int at = 0; at < chunk_count; at++)
    if (is_used[at]) printf("action %s\n", chunks[at]);
  for (int label = 0; label < label_count; label++) {
    int least = INT32_MAX, most = INT32_MIN;
    for (int number = 0; number < state_count; number++) {
      int value = state_label(NULL, label, state(number));
      least = value < least ? value : least;
      most = value > most ? value : most;
    }
    printf("label %s least %d most %d\n", label_names[label], least, most);
  }
  return 0;
}
