// Keeps a part of the page true to its latest request, whatever order the replies come in.

/**
 * Returns `ask(request, subject)`, which passes the reply to `draw(reply, subject)`.
 *
 * A reply or an error is dropped if a later request has been answered, or if the subject has
 * changed since. A new subject calls `draw(null, subject)` at once, so that the old subject's
 * controls are gone while the new one loads. Build each control from the reply that is drawn.
 */
export function latestReply(draw) {
  let [asked, oldestWanted, current] = [0, 0, undefined];
  return async function ask(request, subject) {
    const turn = ++asked;
    if (subject !== current) {
      [current, oldestWanted] = [subject, turn];
      draw(null, subject);
    }
    let reply;
    try {
      reply = await request;
    } catch (error) {
      if (turn >= oldestWanted) throw error;
    }
    if (turn < oldestWanted) return;
    oldestWanted = turn;
    draw(reply, subject);
  };
}
