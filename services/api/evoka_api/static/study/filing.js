// Putting right a study that was filed under the wrong patient.

import { send, session } from "../api.js";
import { button, card, dialog, field, h } from "../dom.js";

const text = (label, name, more = {}) => field(label, h("input", { name, autocomplete: "off", ...more }));

export function filingCard(study, { path, reload }) {
  if (session.user.role === "uploader" || study.status === "retracted") return null;
  const ask = (action, route, ...content) => {
    const submit = async (values) => {
      const given = Object.entries(values).map(([name, value]) => [name, value.trim()]).filter(([, value]) => value);
      await send("POST", `${path}/${route}`, { ...Object.fromEntries(given), version: study.version });
      await reload();
    };
    dialog(action, action, submit, content, text("Reason", "reason", { required: true }));
  };
  const move = () =>
    ask(
      "Move the study",
      "move",
      h("p.muted", "Nothing of the present patient is kept. The study is assessed again, as a new, unsigned version."),
      h(
        "div.pairs",
        text("Patient ID", "patient_id", { required: true }),
        text("Patient ID issuer", "patient_id_issuer"),
        text("Name", "name"),
        text("Order number", "order_id"),
        text("Date of birth", "birth_date", { type: "date" }),
        text("Age at the recording (years)", "age_years", { type: "number", min: 0, step: "any" }),
      ),
    );
  const retract = () => ask("Retract the study", "retract", h("p", "Its report is withdrawn and the information system is told. This cannot be undone."));
  return card(null, h("details", h("summary", "Wrong patient?"), h("div.actions", button("Move…", move), button("Retract…", retract))));
}
