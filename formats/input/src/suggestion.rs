//! Suggesting the right spelling of a misspelt key or value.

/// A known word is suggested only if its Jaro-Winkler similarity to the given word is above this.
const MIN_SIMILARITY: f64 = 0.75;

/// Puts one of serde's messages on a single line, and adds "did you mean" if it is about a word that
/// is close to a known one.
pub(crate) fn with_suggestion(message: String) -> String {
    let suggestion = closest_word(&message).map(|word| format!("; did you mean `{word}`?"));
    message.replace(char::is_control, " ") + &suggestion.unwrap_or_default()
}

/// Returns the known word that is most like the unknown word in one of serde's messages.
///
/// Serde gives the words only inside its message: "unknown field `a`, expected `b` or `c`".
fn closest_word(message: &str) -> Option<&str> {
    let (_, rest) =
        message.split_once("unknown field ").or(message.split_once("unknown variant "))?;
    let mut quoted_words = rest.split('`').skip(1).step_by(2);
    let given = quoted_words.next()?.to_lowercase();
    let (similarity, word) = quoted_words
        .map(|word| (strsim::jaro_winkler(&given, word), word))
        .max_by(|(a, _), (b, _)| a.total_cmp(b))?;
    (similarity > MIN_SIMILARITY).then_some(word)
}
