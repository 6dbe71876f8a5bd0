//! Times commands against each other.

use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

/// The least time of a command's runs, in seconds, and its peak memory in MiB.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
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
        .args(["-f", "%M"])
        .args(words)
        .output()
        .context("GNU time is needed")?;
    let (seconds, errors) =
        (start.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stderr));
    // 3 says that a property is false.
    ensure!(
        matches!(output.status.code(), Some(0 | 3)),
        "{words:?} failed: {}",
        errors.lines().next().unwrap_or("")
    );
    let memory = errors.lines().last().unwrap_or("").parse::<f64>()? / 1024.0;
    Ok((Cost { seconds, memory }, format!("{}{errors}", String::from_utf8_lossy(&output.stdout))))
}

fn seconds(words: &[String]) -> Result<f64> {
    let (start, mut command) = (Instant::now(), Command::new(&words[0]));
    command.args(&words[1..]).stdout(Stdio::null()).stderr(Stdio::null()).status()?;
    Ok(start.elapsed().as_secs_f64())
}

/// How many times the cost of `small` that of `large` is, for a model ten times as large. Ten runs
/// stand against one: a short run escapes noise more often, which would favour it.
pub fn tenfold(small: &[String], large: &[String], rounds: usize) -> Result<Cost> {
    let (memory, mut least) = (once(large)?.0.memory / once(small)?.0.memory, [f64::MAX; 2]);
    for _ in 0..rounds {
        least[0] = least[0].min((0..10).map(|_| seconds(small)).sum::<Result<f64>>()? / 10.0);
        least[1] = least[1].min(seconds(large)?);
    }
    Ok(Cost { seconds: least[1] / least[0], memory })
}

/// Runs the commands in turn, `rounds` times, so that all meet the same noise.
pub fn compare(commands: &[Words], rounds: usize) -> Result<Vec<Cost>> {
    let mut costs = commands.iter().map(|words| Ok(once(words)?.0)).collect::<Result<Vec<_>>>()?;
    for _ in 0..rounds {
        for (words, cost) in commands.iter().zip(&mut costs) {
            cost.seconds = cost.seconds.min(seconds(words)?);
        }
    }
    Ok(costs)
}
