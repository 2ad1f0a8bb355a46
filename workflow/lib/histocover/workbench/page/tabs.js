// The four tabs, and which of them is open.
import { html } from "common/dom.js";
import { whole } from "common/format.js";
import { checkTab } from "workbench/check_tab.js";
import { replace } from "workbench/class_list.js";
import { classesTab } from "workbench/classes_tab.js";
import { correctTab } from "workbench/correct_tab.js";
import { change, state } from "workbench/state.js";
import { teachTab } from "workbench/teach_tab.js";
/** @import { Tab, TabName } from "workbench/types.js" */

/** @type {Record<TabName, Tab>} */
const TABS = { classes: classesTab, teach: teachTab, correct: correctTab, check: checkTab };
export const currentTab = () => TABS[state.tab];

/** @param {TabName} tab */
export function openTab(tab) {
  change({ tab, corners: [], asked: false, alone: false, lit: null, pixel: null });
  currentTab().enter?.();
}

export function renderTabs() {
  const open = currentTab();
  replace("tabs", /** @type {TabName[]} */ (Object.keys(TABS)).map((name) => {
    const tab = TABS[name];
    const attributes = { id: `tab-${name}`, role: "tab", "aria-selected": tab === open, click: () => openTab(name) };
    return html("button", attributes, tab.label, tab.count() > 0 && html("small", {}, whole(tab.count())));
  }));
  replace("tab-head", open.head());
  replace("tab-body", open.body());
  replace("tab-foot", open.foot());
}
