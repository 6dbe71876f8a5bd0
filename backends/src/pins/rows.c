/* A set of slots is a list of runs, each a first slot and a length; length 0 ends it. */
typedef struct { const char *name; int initial; } galc_slot;
typedef struct { galc_node run; const int *reads, *may_writes, *must_writes; } galc_group;
typedef struct { const char *name; galc_condition value; int is_bool; const int *reads; } galc_state_label;

typedef struct { char *bytes; size_t len; } galc_text;
/* `show` appends the offers, if the label has any. */
typedef struct { const char *name; void (*show)(const int32_t *cells, galc_text *text); } galc_action;

static void galc_write(galc_text *text, const char *more) {
  size_t len = strlen(more);
  text->bytes = (char *)realloc(text->bytes, text->len + len + 1);
  if (!text->bytes) galc_fail("out of memory");
  memcpy(text->bytes + text->len, more, len + 1);
  text->len += len;
}

static __attribute__((unused)) void galc_write_int(galc_text *text, int32_t value) {
  char digits[16];
  sprintf(digits, "%ld", (long)value);
  galc_write(text, digits);
}
