// An admin's list of the site's people.

import { getAll, send, session } from "../api.js";
import { button, card, dialog, field, fill, h, note, select, table } from "../dom.js";
import { USERNAME } from "./sign-in.js";

const ROLES = [
  ["clinician", "Clinician: reads, corrects and signs"],
  ["uploader", "Uploader: sends recordings and reads results"],
  ["admin", "Admin: also manages people, keys and models"],
];

export async function usersPage({ signal }) {
  const [told, list] = [h("div"), card()];

  async function load() {
    const users = await getAll("/v1/users", {}, signal);
    fill(list, table(["Name", "User name", "Role", "State", ""], users.map(row)));
  }

  async function change(method, path, body) {
    const { name, password } = await send(method, path, body);
    fill(told, password && note("info", `The password for ${name}, shown only this once: `, h("code", password)));
    await load();
  }

  const details = (user) => [
    field("Full name", h("input", { name: "name", required: true, value: user?.name }), "As it appears under signed reports."),
    field("Role", select(ROLES, user?.role, { name: "role" })),
  ];

  function row(user) {
    const path = `/v1/users/${encodeURIComponent(user.username)}`;
    const ask = (action, submit, ...content) =>
      button(action, () => dialog(`${action}: ${user.name}`, action, submit, ...content.map((make) => make())));
    const actions = h(
      "div.actions",
      ask("Edit", (values) => change("PATCH", path, values), () => details(user)),
      user.username !== session.user.username && [
        ask("Reset password", () => change("POST", `${path}/password`), () => h("p", "This signs them out, and gives you a new password to hand over.")),
        ask(user.disabled ? "Enable" : "Disable", () => change("PATCH", path, { disabled: !user.disabled }), () =>
          h("p", user.disabled ? "They will be able to sign in again." : "This signs them out. What they have signed stays signed."),
        ),
      ],
    );
    return [user.name, user.username, user.role, user.disabled ? "Disabled" : "Active", actions];
  }

  const add = () =>
    dialog("Add a person", "Add", (values) => change("POST", "/v1/users", values), field("User name", h("input", USERNAME)), details());
  await load();
  return h("div", h("div.heading", h("h1", `People at ${session.user.site}`), button("Add a person", add, { class: "primary" })), told, list);
}
