//! Times commands against each other.

use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

/// The least time of a command's runs, in seconds, and its peak memory in MiB.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// The processor time outside the kernel.
    pub user: f64,
    pub memory: f64,
}

pub type Words = Vec<String>;

pub fn words(program: &str, arguments: &str, last: &str) -> Words {
    [program]
        .into_iter()
        .chain(arguments.split_whitespace())
        .chain([last])
        .map(String::from)
        .collect()
}

/// One run under GNU `time`, with what it writes.
pub fn once(words: &[String]) -> Result<(Cost, String)> {
    let start = Instant::now();
    let output = Command::new("time")
        .args(["-f", "%U %M"])
        .args(words)
        .output()
        .context("GNU time is needed")?;
    let seconds = start.elapsed().as_secs_f64();
    let errors = String::from_utf8_lossy(&output.stderr);
    // 3 says that a property is false.
    ensure!(
        matches!(output.status.code(), Some(0 | 3)),
        "{words:?} failed: {}",
        errors.lines().next().unwrap_or("")
    );
    let (user, kibibytes) = errors
        .lines()
        .last()
        .and_then(|line| line.split_once(' '))
        .context("GNU time is needed")?;
    let cost = Cost { seconds, user: user.parse()?, memory: kibibytes.parse::<f64>()? / 1024.0 };
    Ok((cost, format!("{}{errors}", String::from_utf8_lossy(&output.stdout))))
}

/// Runs the commands in turn, `rounds` times, so that all meet the same noise.
pub fn compare(commands: &[Words], rounds: usize) -> Result<Vec<Cost>> {
    let mut costs = commands.iter().map(|words| Ok(once(words)?.0)).collect::<Result<Vec<_>>>()?;
    for _ in 0..rounds {
        for (words, cost) in commands.iter().zip(&mut costs) {
            let start = Instant::now();
            let mut command = Command::new(&words[0]);
            command.args(&words[1..]).stdout(Stdio::null()).stderr(Stdio::null()).status()?;
            cost.seconds = cost.seconds.min(start.elapsed().as_secs_f64());
        }
    }
    Ok(costs)
}

/// How many times the cost of `small` that of `large` is, for a model ten times as large. Ten runs
/// stand against one: a short run escapes noise more often, which would favour it.
pub fn tenfold(small: &[String], large: &[String], rounds: usize) -> Result<Cost> {
    let batches = [(small, 10), (large, 1)].map(|(command, runs)| {
        let script = r#""$0" "$@" >/dev/null 2>&1 || exit; "#.repeat(runs);
        [&words("sh", "-c", &script), command].concat()
    });
    let mut least = [Cost { seconds: f64::MAX, user: f64::MAX, memory: 0.0 }; 2];
    for _ in 0..rounds {
        for (batch, least) in batches.iter().zip(&mut least) {
            let Cost { seconds, user, memory } = once(batch)?.0;
            *least =
                Cost { seconds: seconds.min(least.seconds), user: user.min(least.user), memory };
        }
    }
    let [small, large] = least;
    Ok(Cost {
        seconds: 10.0 * large.seconds / small.seconds,
        user: 10.0 * large.user / small.user,
        memory: large.memory / small.memory,
    })
}
