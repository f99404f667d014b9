; The Windows installer. It installs for one user, so it needs no administrator.
; `python installer/run.py build` passes VERSION, PROGRAM (PyInstaller's folder), ICON and OUT.
Unicode true
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor zlib

!include MUI2.nsh

!define WINDOW "$INSTDIR\ratedesk-window.exe"
!define CLASSES "Software\Classes"
!define UNINSTALL "Software\Microsoft\Windows\CurrentVersion\Uninstall\RateDesk"

Name "RateDesk ${VERSION}"
OutFile "${OUT}"
; No page offers another folder, so that the uninstaller only ever empties RateDesk's own.
InstallDir "$LOCALAPPDATA\Programs\RateDesk"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows will not delete a running program, which shows whether RateDesk is open.
!macro RemoveProgram
  retry:
  ClearErrors
  Delete "${WINDOW}"
  Delete "$INSTDIR\ratedesk.exe"
  IfErrors 0 closed
  MessageBox MB_RETRYCANCEL "Close RateDesk, and then choose Retry." /SD IDCANCEL IDRETRY retry
  Abort
  closed:
  RMDir /r "$INSTDIR\_internal"
!macroend

!macro RefreshIcons
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${PROGRAM}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\RateDesk.lnk" "${WINDOW}"

  WriteRegStr HKCU "${CLASSES}\.ratedesk" "" "RateDesk.Study"
  WriteRegStr HKCU "${CLASSES}\RateDesk.Study" "" "RateDesk study"
  WriteRegStr HKCU "${CLASSES}\RateDesk.Study\DefaultIcon" "" "${WINDOW},0"
  WriteRegStr HKCU "${CLASSES}\RateDesk.Study\shell\open\command" "" '"${WINDOW}" "%1"'
  !insertmacro RefreshIcons

  WriteRegStr HKCU "${UNINSTALL}" DisplayName "RateDesk"
  WriteRegStr HKCU "${UNINSTALL}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL}" DisplayIcon "${WINDOW},0"
  WriteRegStr HKCU "${UNINSTALL}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegDWORD HKCU "${UNINSTALL}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL}" NoRepair 1
SectionEnd

; Studies, settings and recovery copies are elsewhere, and stay.
Section Uninstall
  !insertmacro RemoveProgram
  Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\RateDesk.lnk"
  DeleteRegKey HKCU "${CLASSES}\.ratedesk"
  DeleteRegKey HKCU "${CLASSES}\RateDesk.Study"
  DeleteRegKey HKCU "${UNINSTALL}"
  !insertmacro RefreshIcons
SectionEnd
