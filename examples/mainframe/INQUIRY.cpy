      * The commarea of an account inquiry. The caller fills the first
      * half, and the program the second.
       01  INQUIRY.
           05  INQ-TRAN-CODE           PIC X(4) VALUE 'INQ1'.
           05  INQ-ACCOUNT-NO          PIC 9(10).
           05  INQ-STATUS              PIC X.
               88  INQ-OPEN            VALUE 'O'.
               88  INQ-FROZEN          VALUE 'F'.
           05  INQ-BALANCE             PIC S9(9)V99 COMP-3.
           05  INQ-OPENED-ON           PIC 9(8).
           05  INQ-OPENED REDEFINES INQ-OPENED-ON.
               10  INQ-YEAR            PIC 9(4).
               10  INQ-MONTH           PIC 99.
               10  INQ-DAY             PIC 99.
           05  FILLER                  PIC X(2).
           05  INQ-ENTRY-COUNT         PIC S9(4) COMP.
           05  INQ-ENTRIES OCCURS 0 TO 50 DEPENDING ON INQ-ENTRY-COUNT.
               10  INQ-AMOUNT          PIC S9(7)V99 COMP-3.
               10  INQ-NARRATIVE       PIC X(12).
