/* Spin asks again after it backtracks, so the last answer is kept with its question. */
static __attribute__((unused)) const galc_list *galc_steps(galc_node group) {
  static galc_node last_group;
  static galc_frame last_state;
  static galc_list steps;
  const galc_frame *state = galc_state();
  if (group != last_group || memcmp(state, &last_state, sizeof last_state)) {
    galc_free(&steps);
    steps = galc_successors(group, state);
    last_group = group;
    last_state = *state;
  }
  return &steps;
}
