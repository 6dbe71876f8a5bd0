/* Keeps "errors: 0" from being taken for the verdict on a property that this run does not check. */
c_code {
extern char o_cmdline[], *procname[];
extern int a_cycles, readtrail;

/* pan defines VERI, the process type of the claim, only if it has a claim. */
\#if defined(VERI) && !defined(NP)
static const int galc_claims = NCLAIMS;
static const char *galc_only_claim(void) { return procname[VERI]; }
\#else
static const int galc_claims = 0;
static const char *galc_only_claim(void) { return 0; }
\#endif

static void galc_refuse(const char *reason) {
  printf("pan: error: %s; see the top of the model\n", reason);
  exit(1);
}

/* With fewer than two claims, pan ignores -N. */
static void galc_check_claim_name(void) {
  const char *name = strstr(o_cmdline, "-N"), *claim = galc_only_claim();
  if (!name || galc_claims > 1) return;
  name += 2 + strspn(name + 2, " ");
  if (!claim || strcspn(name, " ") != strlen(claim) || strncmp(name, claim, strlen(claim)))
    galc_refuse("cannot find claim: -N names no LTL property of this verifier");
}

static void galc_tell_scope(void) {
#if ASKS_FORMULA
  if (!galc_claims || !a_cycles) puts("pan: NOT CHECKED: the LTL property, which needs -a and its claim");
#endif
#ifndef PROPERTY
  if (*UNCHECKED) printf("pan: NOT CHECKED, since Spin cannot: %s\n", UNCHECKED);
  if (HAS_CLAIMS && !galc_claims) puts("pan: NOT CHECKED: the LTL properties, since this run has no claim");
  if (galc_claims && !a_cycles) puts("pan: NOT CHECKED: the LTL properties, which need -a");
  if (galc_claims > 1 && a_cycles) puts("pan: NOT CHECKED: all LTL properties but one, which -N picks");
  if (galc_claims && HAS_ASSERTIONS)
    puts("pan: NOT CHECKED: the assertions beyond where the claim goes; they need -DNOCLAIM");
#endif
}

static char galc_start(void) {
  if (readtrail) return 0;
  galc_check_claim_name();
#if PROPERTY == 0
  /* With no claim, pan has cleared a_cycles by now. */
  if (HAS_FORMULAS && !galc_claims && strstr(o_cmdline, "-a "))
    galc_refuse("this verifier has no LTL property for -a to check");
#endif
  atexit(galc_tell_scope);
  return 0;
}
}
/* pan computes the initial value once it has read its options. */
c_state "char galc_started" "Hidden" "galc_start()"
