char pins_plugin_name[] = "galc";

/* What one worker knows: the type of actions, and the chunks of the actions without offers. */
typedef struct { int action_type; int fixed[GALC_ACTIONS + 1]; } galc_context;

/* LTSmin needs two slots and a group, so a model with fewer gets idle ones. */
enum { GALC_COLUMNS = GALC_SLOTS < 2 ? 2 : GALC_SLOTS, GALC_ROWS = GALC_GROUPS + (GALC_GROUPS == 0) };

static int galc_chunk(model_t model, int type, const galc_action *action, const int32_t *offers) {
  galc_text text = {0, 0};
  chunk name;
  int number;
  galc_write(&text, action->name);
  if (offers) action->show(offers, &text);
  name.len = (uint32_t)text.len;
  name.data = text.bytes;
  number = pins_chunk_put(model, type, name);
  free(text.bytes);
  return number;
}

static int galc_next(model_t model, int group, int *source, TransitionCB report, void *receiver) {
  const galc_context *context = (const galc_context *)GBgetContext(model);
  galc_frame from;
  galc_list results;
  int count;
  if (!galc_groups[group].run) return 0;
  memcpy(from.cells, source, GALC_SLOTS * sizeof(int));
  memset(from.cells + GALC_SLOTS, 0, (GALC_FRAME - GALC_SLOTS) * sizeof(int));
  results = galc_successors(galc_groups[group].run, &from);
  for (count = 0; (size_t)count < results.len; count++) {
    int32_t *cells = results.frames[count].cells;
    const galc_action *action = &galc_actions[cells[GALC_LABEL] - 1];
    int label = action->show ? galc_chunk(model, context->action_type, action, cells + GALC_LABEL + 1)
                             : context->fixed[cells[GALC_LABEL] - 1];
    /* Regrouping fails an assertion of LTSmin's unless the group is left unknown. */
    transition_info_t info = {&label, -1, 0};
    int padded[2] = {GALC_SLOTS == 0 ? 0 : cells[0], 0};
    report(receiver, &info, GALC_SLOTS < 2 ? padded : cells, NULL);
  }
  galc_free(&results);
  return count;
}

static int galc_label(model_t model, int label, int *source) {
  galc_value value = galc_state_labels[label].value(source);
  (void)model;
  return value == galc_undefined ? 0 : (int)value;
}

static matrix_t *galc_matrix(int rows) {
  matrix_t *matrix = galc_new_matrix();
  if (!matrix) galc_fail("out of memory");
  dm_create(matrix, rows, GALC_COLUMNS);
  return matrix;
}

static void galc_mark(matrix_t *matrix, int row, const int *runs) {
  int at;
  for (; runs && runs[1]; runs += 2)
    for (at = 0; at < runs[1]; at++) dm_set(matrix, row, runs[0] + at);
}

static void galc_set_types(model_t model, galc_context *context) {
  lts_type_t type = lts_type_create();
  int integer = lts_type_put_type(type, "int", LTStypeSInt32, NULL);
  int boolean = lts_type_put_type(type, "bool", LTStypeBool, NULL);
  int at;
  context->action_type = lts_type_put_type(type, "action", GALC_HAS_OFFERS ? LTStypeChunk : LTStypeEnum, NULL);
  lts_type_set_state_length(type, GALC_COLUMNS);
  for (at = 0; at < GALC_COLUMNS; at++) {
    lts_type_set_state_name(type, at, at < GALC_SLOTS ? galc_slots[at].name : at ? "(idle 1)" : "(idle 0)");
    lts_type_set_state_typeno(type, at, integer);
  }
  lts_type_set_edge_label_count(type, 1);
  lts_type_set_edge_label_name(type, 0, "action");
  lts_type_set_edge_label_typeno(type, 0, context->action_type);
  lts_type_set_state_label_count(type, GALC_STATE_LABELS);
  for (at = 0; galc_state_labels[at].name; at++) {
    lts_type_set_state_label_name(type, at, galc_state_labels[at].name);
    lts_type_set_state_label_typeno(type, at, galc_state_labels[at].is_bool ? boolean : integer);
  }
  GBsetLTStype(model, type);
}

static void galc_set_matrices(model_t model) {
  matrix_t *any = galc_matrix(GALC_ROWS), *reads = galc_matrix(GALC_ROWS);
  matrix_t *may_writes = galc_matrix(GALC_ROWS), *must_writes = galc_matrix(GALC_ROWS);
  matrix_t *labels = galc_matrix(GALC_STATE_LABELS);
  int row;
  for (row = 0; galc_groups[row].run; row++) {
    galc_mark(any, row, galc_groups[row].reads);
    galc_mark(any, row, galc_groups[row].may_writes);
    galc_mark(reads, row, galc_groups[row].reads);
    galc_mark(may_writes, row, galc_groups[row].may_writes);
    galc_mark(must_writes, row, galc_groups[row].must_writes);
  }
  for (row = 0; galc_state_labels[row].name; row++) galc_mark(labels, row, galc_state_labels[row].reads);
  GBsetDMInfo(model, any);
  GBsetDMInfoRead(model, reads);
  GBsetDMInfoMayWrite(model, may_writes);
  GBsetDMInfoMustWrite(model, must_writes);
  GBsetStateLabelInfo(model, labels);
}

void pins_model_init(model_t model);
void pins_model_init(model_t model) {
  galc_context *context = (galc_context *)calloc(1, sizeof(galc_context));
  int initial[GALC_COLUMNS], at;
  if (!context) galc_fail("out of memory");
  GBsetContext(model, context);
  galc_set_types(model, context);
  for (at = 0; galc_actions[at].name; at++)
    if (!galc_actions[at].show) context->fixed[at] = galc_chunk(model, context->action_type, &galc_actions[at], NULL);
  for (at = 0; at < GALC_COLUMNS; at++) initial[at] = at < GALC_SLOTS ? galc_slots[at].initial : 0;
  GBsetInitialState(model, initial);
  galc_set_matrices(model);
  GBsetNextStateLong(model, galc_next);
  GBsetStateLabelLong(model, galc_label);
}
