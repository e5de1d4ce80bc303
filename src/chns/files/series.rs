//! The .pvd file, which lists the .vtu files of a run with their times.

use std::fs;
use std::io::{Read, Write};
use std::path::Path;

use super::{atomic, failure, vtu};
use crate::chns::Stepper;
use crate::error::{Result, ensure, error};

const HEAD: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<VTKFile type="Collection" version="0.1">
  <Collection>
"#;
const TAIL: &str = "  </Collection>\n</VTKFile>\n";

struct Entry {
    step: u64,
    time: f64,
}

impl Stepper {
    /// Adds the present state to the series NAME.pvd, as NAME_<step>.vtu.
    pub fn write_vtk(&mut self, path: &Path) -> Result<()> {
        let name = name_of(path)?;
        let (escaped, now) = (escape(name), Entry { step: self.state.step, time: self.state.time });
        let about_path = |cause| failure("write", path, cause);
        let folder = fs::canonicalize(atomic::folder_of(path));
        let identity = folder.map_err(|cause| about_path(cause.into()))?.join(name);

        let mut entries = read(path, &escaped).map_err(about_path)?;
        if !self.series.written.contains(&identity) {
            entries.retain(|entry| entry.step < self.series.first_own_step);
        }
        entries.retain(|entry| entry.step < now.step && entry.time < now.time);

        // The piece comes first, so that the list never names a file that is not there.
        let piece = path.with_file_name(format!("{name}_{}.vtu", now.step));
        atomic::replace(&piece, |output| vtu::write(&self.grid, &self.state, output))?;
        entries.push(now);
        let lines: String = entries.iter().map(|entry| entry.line(&escaped)).collect();
        atomic::replace(path, |output| Ok(write!(output, "{HEAD}{lines}{TAIL}")?))?;
        self.series.written.insert(identity);
        Ok(())
    }
}

impl Entry {
    fn line(&self, name: &str) -> String {
        format!("    <DataSet timestep=\"{:?}\" file=\"{name}_{}.vtu\"/>\n", self.time, self.step)
    }

    fn parse(line: &str, name: &str) -> Option<Self> {
        let line = line.strip_prefix("<DataSet timestep=\"")?.strip_suffix(".vtu\"/>")?;
        let (time, file) = line.split_once("\" file=\"")?;
        let step = file.strip_prefix(name)?.strip_prefix('_')?;
        Some(Self { step: step.parse().ok()?, time: time.parse().ok()? })
    }
}

/// The entries so far. A file that something else wrote is refused, not overwritten.
fn read(path: &Path, name: &str) -> Result<Vec<Entry>> {
    if atomic::check_replaceable(path)?.is_none() {
        return Ok(Vec::new());
    }
    let (mut file, mut bytes) = (fs::File::open(path)?, Vec::new());
    Read::take(&mut file, 2 * HEAD.len() as u64).read_to_end(&mut bytes)?;
    if bytes.is_empty() {
        return Ok(Vec::new());
    }
    // A foreign file may be huge.
    if lines_of(&String::from_utf8_lossy(&bytes)).starts_with(&lines_of(HEAD)) {
        file.read_to_end(&mut bytes)?;
    }
    let parse = || {
        let lines = lines_of(str::from_utf8(&bytes).ok()?);
        let lines = lines.strip_prefix(&*lines_of(HEAD))?.strip_suffix(&*lines_of(TAIL))?;
        lines.iter().map(|line| Entry::parse(line, name)).collect::<Option<_>>()
    };
    parse().ok_or_else(|| {
        error!(File, "it is not a series that bplim wrote under this name; move it or remove it")
    })
}

/// Without what an editor may add: a byte-order mark, other line ends, and blanks.
fn lines_of(text: &str) -> Vec<&str> {
    let lines = text.trim_start_matches('\u{feff}').split(['\r', '\n']);
    lines.map(str::trim).filter(|line| !line.is_empty()).collect()
}

/// NAME, of folder/NAME.pvd.
fn name_of(path: &Path) -> Result<&str> {
    let shown = path.display();
    ensure!(
        path.as_os_str().as_encoded_bytes().ends_with(b".pvd"),
        InvalidArgument,
        "path is \"{shown}\"; it must end in .pvd"
    );
    let is_forbidden = |letter: char| letter.is_control() || "\u{fffe}\u{ffff}".contains(letter);
    let name = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".pvd"));
    name.filter(|name| !name.contains(is_forbidden)).ok_or_else(|| {
        error!(
            InvalidArgument,
            "path is \"{shown}\"; its last part goes into XML, so it must be UTF-8 without \
             control characters"
        )
    })
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
