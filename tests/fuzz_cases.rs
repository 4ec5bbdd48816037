//! Replays `fuzz/cases` through the fuzzers' properties, with no fuzzer.

#[path = "../fuzz/inputs/mod.rs"]
mod inputs;
#[path = "../fuzz/properties/mod.rs"]
mod properties;
mod support;

macro_rules! replay {
    ($($target:ident),*) => {
        const TARGETS: &[&str] = &[$(stringify!($target)),*];
        $(#[test]
        fn $target() {
            // Noise is a recipe too, so that a target with no finding yet is not left idle.
            let mut inputs: Vec<Vec<u8>> = support::noise(2400).chunks(60).map(<[u8]>::to_vec).collect();
            let cases = support::in_repository(concat!("fuzz/cases/", stringify!($target)));
            if cases.exists() {
                inputs.extend(support::files_in(&cases).iter().map(|path| std::fs::read(path).unwrap()));
            }
            inputs.iter().for_each(|input| properties::$target(input));
        })*
    };
}

replay!(
    adaptive_body,
    bare_reader,
    code_list_reader,
    column_round_trip,
    context_body,
    copies_body,
    copies_round_trip,
    decode_raw,
    fgk_body,
    loops_agree,
    map_body,
    node_body,
    parallel_agrees,
    planes_body,
    records_body,
    recover_damaged,
    recover_raw,
    reference_agrees,
    round_trip,
    seek_agrees,
    static_body,
    text_reader
);

#[test]
fn no_target_is_left_out() {
    let files = support::files_in(&support::in_repository("fuzz/targets"));
    let names: Vec<_> =
        files.iter().map(|path| path.file_stem().unwrap().to_str().unwrap()).collect();
    assert_eq!(names, TARGETS);
}
