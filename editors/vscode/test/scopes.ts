// Texts in which each «marked» part is one token with the given scope.

import type { Language } from "./files";

export const scopes: Record<Language, Record<string, string[]>> = {
  gal: {
    "comment.line.double-slash": ['x = 1 +«// int "a"»', "property p [ltl] : G «// a; b»"],
    "comment.block": ["/* a\n«int x; // b »*/", "x = 2 *«/*» a */ 3;"],
    "string.quoted.double": ['label "«if // \'»" {', 'import "«a\\d.gal»";'],
    "string.quoted.single": ["self.'«a\"b»';"],
    "constant.character.escape": ['"a«\\"»b«\\u00e9»«\\\\»"'],
    "constant.numeric": ["typedef R = «0»..«12»;"],
    "constant.language": ["[«true» || «False»]"],
    "storage.type": [
      "«alias» a = 1; «predicate» p = true; «interface» I { }",
      "/* a */ «int» x;",
      'label "open\n«int» x;',
      "property p [ltl] : G true\n«gal» T { }",
    ],
    "storage.modifier": ["«hotbit» (R) int x;", "composite C <T «extends» I> { }"],
    "storage.modifier.kind": [
      'property p [«reachable»] : true; property "a b"\n[ «ctl» ]: true;',
      "property p [«invariant»] : true; property q [«never»] : true; property r [«ltl»] : true;",
      "property p [«bounds»] : x; property q [«atom»] : true;",
    ],
    "keyword.control.import": ['«import» "a.gal";'],
    "keyword.control.temporal": [
      "property p [ctl] : «AG» («EF» x == 0) && «A» (x < 1 «U» !y);",
      "property p [ltl] : «G» -x < 0 «W»\n«F» «X» $n == 1;",
    ],
    "keyword.operator": ["property p [ltl] : a «<->» b «->» c «**» 2 «>=» 1;"],
    "entity.name.type": [
      "gal «a.b» { typedef «R» = 0 .. 1; hotbit («R») int x; } main «a.b»;",
      "composite «C» { «Fork» [$N] fork; «Cell» c ($K = 1); }",
      "transition t («R» $i, «R» $j) [true] { for ($k : «R») { } }",
    ],
    "entity.name.function": ["transition «t» [true] { } synchronization «s» { } property «p» [atom] : true;"],
    "variable.language": ['«self»."l";'],
    "variable.other.constant.parameter": ["«$N» = «$^int» + «$a.b»..«$1»;"],
    "variable.other": [
      "int «train.int»; int «if.x»; int «^int»; int «gal.^for»; int «interval»; int «x1.2»;",
      "«alias» = «import» + «hotbit» + «predicate» + «interface» + a[«never»];",
      "property p [invariant] : «G» == 1 && c[«ctl»]:«x» == 0;",
      "property p [ltl] : G («F» != «X» - 1 && «AG» > 0); int «G»;",
    ],
    "invalid.illegal": ["x «:=» 1; [x «<>» 2]"],
  },
  ntif: {
    "comment.line.double-dash": ["x := 1 +«-- from (* a»", "x«--1»"],
    "comment.block": ["(* a\n«from S -- b »*)", "(*«) to »*)"],
    "string.quoted.double": ['import «"a -- b\\"»'],
    "variable.other.quoted": ["«`p[0]:x`» := «`end -- a``b`» + «`(*`»"],
    "constant.numeric": ["type T is «0»..«19»"],
    "storage.type": [
      "«network» N is «instance» c [i : 2] : C «end network»",
      "«action» a is null «end action»",
      "«instance» c [n[0]] : C",
      "(* (* a *) «var» x : «int»",
      "property p is ltl G (true)\n«network» N is",
    ],
    "storage.modifier": ["«hidden» gate G"],
    "storage.modifier.kind": [
      "property p is «reachable» true property `a b` is «ctl» true property q is «ltl» true",
      "property p is «invariant» true property q is «never» true",
      "property p is «bounds» x property q is «atom» true",
    ],
    "keyword.control": [
      "«when» x > 0; «when» (a); «when» not b; «call» c[0].put (1); «fixpoint» do null «end fixpoint»",
      "gate G «among» 2 instance a : A «with» In := G",
      "property p is reachable c[0].«at» S",
    ],
    "keyword.control.import": ['«import» "a.ntif"'],
    "keyword.control.choice": ["select null «[]» null «□» null end"],
    "keyword.control.temporal": [
      "property p is ltl «G» («implies» (at A,\n«U» (a, b)))",
      "property p is ctl «AG» («iff» («EU» (a, b), c))",
    ],
    "support.function": ["x := «bitand» (a, «shl» (1, 2)); a := «fill» (0)"],
    "entity.name.type": ["type «T'» is bool automaton «`a b`» is end network «N» is instance c [i : 2] : «C» main «N»"],
    "entity.name.function": ["function «f» () : int is 1 action «a» is null end property «p» is ltl true"],
    "variable.other.enummember.state": ["initial «S» from «S» to «`to`» property p is ltl F (at «S′»)"],
    "variable.other": [
      "var «to'», «end′», «x'in», «format», «x1» : int",
      "«when» !1; «call» := «network» + «hidden» + «fill»; «fixpoint»; «import»",
      "if «at» and «with» then x := «action» else x := «instance» end",
      "property p is ltl G («F» = «bounds») function g () : int is «G» (1)",
      "property p is ctl «G» (1) = 0",
    ],
    "invalid.illegal": ["a «==» b «&&» c «!=» d «/» 2 «//»"],
  },
};
