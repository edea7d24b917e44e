//! The `txid` command.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use lexopt::prelude::*;

use crate::schema::Schema;
use crate::{Config, Error, cargo, tree};

const USAGE: &str = "usage: txid check|tree|generate [-p DIR]... [OPTION]... FILE...";

const HELP: &str = "\
Commands:
  check      Validate YANG modules
  tree       Print their tree diagrams (RFC 8340)
  generate   Print the Rust for them

Options:
  -p, --path DIR                 Search DIR for imports; a list like PATH is split
  -F, --features MODULE:[A,B]    Enable only these features of MODULE
      --versioned                tree: mark the versioned nodes
      --no-server-modules        generate: embed only the model's own module texts
  -o, --output FILE              tree, generate: write to FILE
  -h, --help                     Print this text
  -V, --version                  Print the version

Exits with 0 for valid input, 1 for invalid input and 2 for wrong usage.
";

#[derive(Clone, Copy, PartialEq)]
enum Command {
    Check,
    Tree,
    Generate,
    Help,
    Version,
}

struct Arguments {
    command: Command,
    config: Config,
    mark_versioned: bool,
    output: Option<PathBuf>,
}

/// Runs the command with the arguments of the process.
pub fn main() -> ExitCode {
    match parse().map(|arguments| run(&arguments)) {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            report(&error);
            ExitCode::FAILURE
        }
        Err(error) => {
            report(&format_args!("error: {error}\n{USAGE}"));
            ExitCode::from(2)
        }
    }
}

fn parse() -> Result<Arguments, lexopt::Error> {
    let mut parser = lexopt::Parser::from_env();
    let (mut command, mut config, mut has_files) = (None, Config::new(), false);
    let (mut mark_versioned, mut output) = (false, None);
    let only = |command| Arguments {
        command,
        config: Config::new(),
        mark_versioned: false,
        output: None,
    };
    while let Some(argument) = parser.next()? {
        match argument {
            Short('h') | Long("help") => return Ok(only(Command::Help)),
            Short('V') | Long("version") => return Ok(only(Command::Version)),
            Short('p') | Long("path") => {
                config = std::env::split_paths(&parser.value()?).fold(config, Config::include);
            }
            Short('F') | Long("features") => {
                let value = parser.value()?.string()?;
                let (module, features) = value
                    .split_once(':')
                    .ok_or("features are given as MODULE:A,B")?;
                config =
                    config.features(module, &features.split_terminator(',').collect::<Vec<_>>());
            }
            Long("versioned") => mark_versioned = true,
            Long("no-server-modules") => config = config.embed_server_modules(false),
            Short('o') | Long("output") => output = Some(PathBuf::from(parser.value()?)),
            Value(name) if command.is_none() => {
                command = Some(match name.string()?.as_str() {
                    "check" => Command::Check,
                    "tree" => Command::Tree,
                    "generate" => Command::Generate,
                    other => return Err(format!("unknown command `{other}`").into()),
                });
            }
            Value(file) => (config, has_files) = (config.file(file), true),
            _ => return Err(argument.unexpected()),
        }
    }
    match command {
        None => Err("no command given".into()),
        Some(_) if !has_files => Err("no file given".into()),
        Some(Command::Check) if output.is_some() => Err("`check` has no output".into()),
        Some(Command::Check | Command::Generate) if mark_versioned => {
            Err("--versioned is an option of `tree`".into())
        }
        Some(command) => Ok(Arguments {
            command,
            config,
            mark_versioned,
            output,
        }),
    }
}

fn run(arguments: &Arguments) -> Result<(), Error> {
    let config = &arguments.config;
    let text = match arguments.command {
        Command::Help => format!("{USAGE}\n\n{HELP}"),
        Command::Version => format!("txid {}\n", env!("CARGO_PKG_VERSION")),
        Command::Check => {
            warn(&config.schema(&[])?);
            String::new()
        }
        Command::Tree => {
            let schema = config.clone().for_diagram().schema(&[])?;
            warn(&schema);
            let modules = schema.module_ids().filter(|&id| schema[id].requested);
            let trees = modules.map(|id| tree::tree(&schema, id, arguments.mark_versioned));
            trees
                .filter(|tree| !tree.is_empty())
                .collect::<Vec<_>>()
                .join("\n")
        }
        Command::Generate => {
            let (model, rust) = config.model_and_rust()?;
            warn(&model.schema);
            rust
        }
    };
    match &arguments.output {
        Some(path) => cargo::write_if_changed(path, &text),
        None => match io::stdout().write_all(text.as_bytes()) {
            // A reader such as `head` may stop early.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Error::message(format!("cannot write the output: {error}")))
            }
            _ => Ok(()),
        },
    }
}

fn warn(schema: &Schema) {
    if !schema.warnings.0.is_empty() {
        report(&schema.warnings);
    }
}

fn report(message: &dyn std::fmt::Display) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(io::stderr(), "{message}");
}
