/* A value is a 32-bit integer or undefined. No operation below has undefined behaviour. */
typedef int64_t galc_value;
static const galc_value galc_undefined = 4294967296;

GALC_INLINE galc_value galc_wrap(galc_value a) {
  uint32_t low = (uint32_t)a;
  return low < 0x80000000u ? (galc_value)low : (galc_value)low - 4294967296;
}

GALC_INLINE int galc_defined(galc_value a, galc_value b) {
  return a != galc_undefined && b != galc_undefined;
}

GALC_INLINE int galc_holds(galc_value a) { return a != 0 && a != galc_undefined; }

GALC_INLINE galc_value galc_within(galc_value a, galc_value least, galc_value most) {
  return least <= a && a <= most ? a : galc_undefined;
}

GALC_INLINE galc_value galc_cell(const int32_t *array, galc_value len, galc_value index) {
  return 0 <= index && index < len ? array[index] : galc_undefined;
}

GALC_INLINE int galc_store(int32_t *array, galc_value len, galc_value index, galc_value a) {
  if (index < 0 || index >= len || a == galc_undefined) return 0;
  array[index] = (int32_t)a;
  return 1;
}

GALC_INLINE galc_value galc_if(galc_value condition, galc_value a, galc_value b) {
  return condition == galc_undefined ? condition : condition ? a : b;
}

/* One false operand of `and` decides, even if the other is undefined; so does a true one of `or`. */
GALC_INLINE galc_value galc_and(galc_value a, galc_value b) {
  return !a || !b ? 0 : galc_defined(a, b) ? 1 : galc_undefined;
}

GALC_INLINE galc_value galc_or(galc_value a, galc_value b) {
  return galc_holds(a) || galc_holds(b) ? 1 : galc_defined(a, b) ? 0 : galc_undefined;
}

GALC_INLINE galc_value galc_power(galc_value a, galc_value b) {
  uint32_t base = (uint32_t)a, power = 1;
  galc_value left;
  for (left = b < 0 ? -b : b; left > 0; left /= 2, base *= base)
    if (left % 2) power *= base;
  return b >= 0 ? galc_wrap(power) : power ? 1 / galc_wrap(power) : galc_undefined;
}

/* `op` is a constant at each call, so that only one case is left of the switch. */
enum galc_operator {
  galc_add, galc_sub, galc_mul, galc_div, galc_rem, galc_pow, galc_bitand, galc_bitor, galc_bitxor,
  galc_shl, galc_shr, galc_eq, galc_ne, galc_lt, galc_le, galc_gt, galc_ge
};

GALC_INLINE galc_value galc_op(galc_value a, enum galc_operator op, galc_value b) {
  if (!galc_defined(a, b)) return galc_undefined;
  switch (op) {
  case galc_add: return galc_wrap(a + b);
  case galc_sub: return galc_wrap(a - b);
  case galc_mul: return galc_wrap(a * b);
  case galc_div: return b ? galc_wrap(a / b) : galc_undefined;
  case galc_rem: return b ? a % b : galc_undefined;
  case galc_pow: return galc_power(a, b);
  case galc_bitand: return a & b;
  case galc_bitor: return a | b;
  case galc_bitxor: return a ^ b;
  case galc_shl: return 0 <= b && b < 32 ? galc_wrap((uint32_t)a << b) : galc_undefined;
  case galc_shr: return b < 0 || b >= 32 ? galc_undefined : a < 0 ? ~(~a >> b) : a >> b;
  case galc_eq: return a == b;
  case galc_ne: return a != b;
  case galc_lt: return a < b;
  case galc_le: return a <= b;
  case galc_gt: return a > b;
  default: return a >= b;
  }
}

/* A frame holds the slots of a state, the scratch cells, and the label of the step so far. */
typedef struct { int32_t cells[GALC_FRAME]; } galc_frame;

/* A list of frames. It is a set if only galc_insert adds to it. */
typedef struct {
  galc_frame *frames;
  size_t len, capacity;
  /* Twice `capacity` entries: a position plus 1, or 0. */
  size_t *index;
} galc_list;

/* A block has one path and changes the cells; a node appends each of its results to a list. */
typedef int (*galc_block)(int32_t *f);
typedef void (*galc_node)(const galc_frame *from, galc_list *out);
typedef galc_value (*galc_condition)(const int32_t *f);

GALC_STATIC void galc_fail(const char *why) {
  fprintf(stderr, "galc: %s\n", why);
  abort();
}

GALC_STATIC void galc_free(galc_list *list) {
  free(list->frames);
  free(list->index);
  memset(list, 0, sizeof *list);
}

GALC_STATIC void galc_grow(galc_list *list) {
  if (list->capacity >= GALC_MOST_ROUNDS) galc_fail("one step has too many paths");
  list->capacity = list->capacity ? 2 * list->capacity : 2;
  list->frames = (galc_frame *)realloc(list->frames, list->capacity * sizeof(galc_frame));
  if (!list->frames) galc_fail("out of memory");
}

GALC_STATIC void galc_push(const galc_frame *frame, galc_list *list) {
  if (list->len == list->capacity) galc_grow(list);
  list->frames[list->len++] = *frame;
}

/* The entry of the index that has `frame`, or else the one where it belongs. */
GALC_STATIC size_t *galc_entry(const galc_list *set, const galc_frame *frame) {
  uint64_t hash = 0;
  size_t at;
  for (at = 0; at < GALC_FRAME; at++) hash = (hash + (uint32_t)frame->cells[at]) * 0x9e3779b97f4a7c15u;
  for (at = (size_t)(hash >> 32);; at++) {
    size_t *entry = &set->index[at & (2 * set->capacity - 1)];
    if (!*entry || !memcmp(&set->frames[*entry - 1], frame, sizeof *frame)) return entry;
  }
}

GALC_STATIC void galc_insert(const galc_frame *frame, galc_list *set) {
  size_t at, *entry;
  if (set->len == set->capacity) {
    galc_grow(set);
    free(set->index);
    set->index = (size_t *)calloc(2 * set->capacity, sizeof(size_t));
    if (!set->index) galc_fail("out of memory");
    for (at = 0; at < set->len; at++) *galc_entry(set, &set->frames[at]) = at + 1;
  }
  entry = galc_entry(set, frame);
  if (*entry) return;
  set->frames[set->len++] = *frame;
  *entry = set->len;
}

GALC_STATIC int galc_equal(const galc_list *one, const galc_list *other) {
  size_t at;
  if (one->len != other->len) return 0;
  for (at = 0; at < one->len; at++)
    if (!*galc_entry(other, &one->frames[at])) return 0;
  return 1;
}

GALC_STATIC void galc_apply(galc_block block, const galc_frame *from, galc_list *out) {
  galc_push(from, out);
  if (!block(out->frames[out->len - 1].cells)) out->len--;
}

/* Inserts into `set` the results of `node`. */
GALC_STATIC void galc_collect(galc_node node, const galc_frame *from, galc_list *set) {
  galc_list results = {0, 0, 0, 0};
  size_t at;
  node(from, &results);
  for (at = 0; at < results.len; at++) galc_insert(&results.frames[at], set);
  galc_free(&results);
}

/* Replaces `set` with its image under `node`. */
GALC_STATIC void galc_then(galc_node node, galc_list *set) {
  galc_list image = {0, 0, 0, 0};
  size_t at;
  for (at = 0; at < set->len; at++) galc_collect(node, &set->frames[at], &image);
  galc_free(set);
  *set = image;
}

GALC_STATIC void galc_drain(galc_list *list, galc_list *out) {
  size_t at;
  for (at = 0; at < list->len; at++) galc_push(&list->frames[at], out);
  galc_free(list);
}

GALC_STATIC void galc_choose(size_t cell, galc_value least, galc_value most, galc_node body,
                             const galc_frame *from, galc_list *out) {
  galc_frame frame = *from;
  size_t at = out->len;
  if (!galc_defined(least, most)) return;
  for (; least <= most; least++) {
    frame.cells[cell] = (int32_t)least;
    body(&frame, out);
  }
  for (; at < out->len; at++) out->frames[at].cells[cell] = from->cells[cell];
}

/* Repeats `body` while `condition` holds or, without one, any number of times. */
GALC_STATIC void galc_loop(galc_condition condition, galc_node body, const galc_frame *from,
                           galc_list *out) {
  galc_list seen = {0, 0, 0, 0};
  size_t at;
  galc_insert(from, &seen);
  for (at = 0; at < seen.len; at++) {
    galc_frame frame = seen.frames[at];
    galc_value goes_on = condition ? condition(frame.cells) : 1;
    if (!condition || !goes_on) galc_push(&frame, out);
    if (galc_holds(goes_on)) galc_collect(body, &frame, &seen);
  }
  galc_free(&seen);
}

/* Sets that cycle have no fixpoint. Brent's method finds that out with one earlier set. */
GALC_STATIC void galc_fixpoint(galc_node body, const galc_frame *from, galc_list *out) {
  galc_list current = {0, 0, 0, 0}, earlier = {0, 0, 0, 0};
  size_t round, at;
  int is_over = 0;
  galc_insert(from, &current);
  for (round = 1; !is_over; round++) {
    galc_list next = {0, 0, 0, 0};
    if (round > GALC_MOST_ROUNDS) galc_fail("a fixpoint takes too many rounds");
    for (at = 0; at < current.len; at++) galc_collect(body, &current.frames[at], &next);
    is_over = galc_equal(&next, &current);
    if (is_over) galc_drain(&next, out);
    is_over = is_over || (round > 1 && galc_equal(&next, &earlier));
    if (round & (round - 1)) {
      galc_free(&current);
    } else {
      galc_free(&earlier);
      earlier = current;
    }
    current = next;
  }
  galc_free(&current);
  galc_free(&earlier);
}

/* The distinct transitions of `group` from a state: frames whose scratch cells are 0. */
GALC_STATIC galc_list galc_successors(galc_node group, const galc_frame *from) {
  galc_list results = {0, 0, 0, 0}, distinct = {0, 0, 0, 0};
  size_t at;
  group(from, &results);
  if (results.len == 1 && results.frames[0].cells[GALC_LABEL]) return results;
  for (at = 0; at < results.len; at++) {
    galc_frame *frame = &results.frames[at];
    memset(frame->cells + GALC_SLOTS, 0, (GALC_LABEL - GALC_SLOTS) * sizeof(int32_t));
    if (frame->cells[GALC_LABEL]) galc_insert(frame, &distinct);
  }
  galc_free(&results);
  return distinct;
}
