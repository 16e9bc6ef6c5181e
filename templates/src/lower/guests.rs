//! The function of each guest. They come last, so that they move no word of the model's.

use super::{Lowered, Lowerer};
use crate::ir::Reg;
use crate::plan::Plan;
use crate::runtime::host;
use crate::tree::{Expr, Op, ROOT};

impl Lowered {
    /// A guest runs between firings, when all scratch lists and rows are free, and so shares them.
    pub(super) fn add_guests(&mut self, plan: &Plan) {
        for code in &plan.model.guests {
            let (lists, rows) = (self.scratch_lists, self.scratch_rows);
            (self.scratch_lists, self.scratch_rows) = (0, 0);
            let part = self.add(plan, ROOT, "the code given".into(), |it| it.guest(code));
            self.parts[part].is_rare = true;
            self.guests.push(part);
            self.scratch_lists = self.scratch_lists.max(lists);
            self.scratch_rows = self.scratch_rows.max(rows);
        }
    }
}

impl Lowerer<'_> {
    fn guest(&mut self, code: &Expr) -> Reg {
        self.may_remove = code.has(Op::removes);
        let value = self.value(code);
        self.renew_shared_factors();
        if let (Some(condition), Some(_)) = (&self.plan.model.stop_when, code.find(&Expr::changes))
        {
            self.doing = "`stop_when`".into();
            let holds = self.value(condition);
            self.when(holds, |lowerer| lowerer.tell(host::stop_when, 0, &[]));
        }
        value
    }
}
