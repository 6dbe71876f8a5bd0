//! The manual page, made from the description of the command line.

use clap::Command;
use clap_mangen::Man;

const STATUSES: &str = r".SH EXIT STATUS
.TP
0
Done.
.TP
1
The model is rejected, or cannot be given in that format.
.TP
2
A usage or I/O error.
.TP
3
A property is false, or \fBverify\fR found a deadlock or a fault.
.TP
4
A limit or a signal stopped the search before its answer.
.SH ENVIRONMENT
.TP
NO_COLOR
If set and not empty, diagnostics have no colour.
";

pub(super) fn page(mut command: Command) -> Vec<u8> {
    command.build();
    let write = |page: &mut Vec<u8>| {
        let man = Man::new(command.clone());
        man.render_title(page)?;
        man.render_name_section(page)?;
        man.render_synopsis_section(page)?;
        man.render_options_section(page)?;
        for subcommand in command.get_subcommands() {
            let name = subcommand.get_name();
            let about = subcommand.get_about().map(ToString::to_string).unwrap_or_default();
            let mut options = Vec::new();
            Man::new(subcommand.clone()).render_options_section(&mut options)?;
            let options = String::from_utf8_lossy(&options);
            let options = options.split_once(".SH OPTIONS\n").map_or("", |parts| parts.1);
            page.extend(
                format!(".SH \"GALC {}\"\n{about}.\n{options}", name.to_uppercase()).bytes(),
            );
        }
        page.extend(STATUSES.bytes());
        man.render_extra_section(page)
    };
    let mut page = Vec::new();
    write(&mut page).expect("memory takes any write");
    page
}
