Describe 'Session traces' {
    BeforeEach {
        $folder = "$TestDrive/$(New-Guid)"
        $trace = New-HardlySession chat/user-123 -Directory $folder
    }

    It 'has a method for each type' {
        $trace.Exists() | Should -BeFalse
        'Start', 'Request', 'Response', 'ToolCall', 'ToolResult', 'Metadata' | ForEach-Object { $trace.$_(@{ step = $_ }) }
        try { throw 'boom' } catch { $trace.Error($_, @{ step = 'Error' }) }
        $trace.End()
        $lines = Read-JsonLine "$folder/sessions/chat%2Fuser-123.jsonl"
        $lines.type | Should -Be 'session_start', 'ai_request', 'ai_response', 'tool_call', 'tool_result', 'metadata', 'error', 'session_end'
        $trace.Read().Type | Should -Be $lines.type
        $trace.Read()[6].Data.error.message | Should -Be 'boom'
        $trace.Read()[6].Data.step | Should -Be 'Error'
        $trace.Delete(), $trace.Delete(), $trace.Exists() | Should -Be $true, $false, $false
    }

    It 'keeps its redaction and its folder when it is passed to a cmdlet' {
        $trace = New-HardlySession run -Directory $folder -Subdirectory agents -RedactValue canary-1234 -RedactKey email
        Add-HardlySessionEntry $trace Request @{ prompt = 'use canary-1234'; email = 'a@b'; password = 'p'; maxTokens = 5 }
        $trace | Add-HardlySessionEntry -Type error -Data ([Exception]::new('bad canary-1234'))
        Get-Content "$folder/agents/run.jsonl" -Raw | Should -Not -Match 'canary|a@b|"p"'
        $entries = Read-HardlySession run -Directory $folder -Subdirectory agents
        $entries[0].Data.maxTokens | Should -Be 5
        $entries[1].Data.error.message | Should -Be 'bad [Filtered]'
    }

    It 'lists newest first, and pipes the listing on' {
        $trace.Start()
        $trace.End()
        (Get-Item $trace.Path).LastWriteTime = (Get-Date).AddHours(-1)
        Add-HardlySessionEntry .hidden Start -Directory $folder
        Copy-Item $trace.Path "$folder/sessions/run - Copy.jsonl"
        (Get-Item "$folder/sessions/run - Copy.jsonl").LastWriteTime = (Get-Date).AddHours(-2)
        $all = Get-HardlySession -Directory $folder
        $all.SessionId | Should -Be '.hidden', 'chat/user-123', 'run - Copy'
        $all.EntryCount | Should -Be 1, 2, 2
        $all[1].SizeBytes | Should -Be (Get-Item $trace.Path).Length
        $all[1].StartedAt | Should -Be $trace.Read()[0].Timestamp
        (Get-HardlySession chat/* -Directory $folder | Read-HardlySession).Type | Should -Be 'session_start', 'session_end'
        $all[0] | Remove-HardlySession -WhatIf
        $all | Test-HardlySession | Should -Be $true, $true, $true
        $all | Remove-HardlySession
        Get-ChildItem "$folder/sessions" -Force | Should -BeNullOrEmpty
    }

    It 'keeps the spelling of an id that looks like a number' {
        Add-HardlySessionEntry 007 Start -Directory $folder
        Add-HardlySessionEntry 7d Start -Directory $folder
        (Get-Failure { Add-HardlySessionEntry 008, 1e3 Start -Directory $folder }).Exception.Message | Should -BeLike '*in quotes*'
        (Get-ChildItem "$folder/sessions").BaseName | Should -Be '007', '7d'
    }

    It 'clears only old traces, and says how many' {
        foreach ($days in 8, 6, 0) {
            Add-HardlySessionEntry "day$days" Start -Directory $folder
            (Get-Item "$folder/sessions/day$days.jsonl").LastWriteTime = (Get-Date).AddDays(-$days)
        }

        (New-Item "$folder/sessions/notes.txt").LastWriteTime = (Get-Date).AddDays(-9)
        Clear-HardlySession -Directory $folder -WhatIf | Should -Be 0
        Clear-HardlySession -Directory $folder | Should -Be 1
        Clear-HardlySession -Directory $folder -MaxAge 5d | Should -Be 1
        (Get-ChildItem "$folder/sessions").Name | Should -Be 'day0.jsonl', 'notes.txt'
    }

    It 'treats a missing trace as empty, and names what is wrong with bad input' {
        Read-HardlySession none -Directory $folder | Should -BeNullOrEmpty
        Test-HardlySession none -Directory $folder | Should -BeFalse
        Clear-HardlySession -Directory $folder | Should -Be 0
        Test-Path $folder | Should -BeFalse
        (Get-Failure { New-HardlySession ('é' * 50) }).FullyQualifiedErrorId | Should -BeLike 'InvalidSessionId,*'
        (Get-Failure { Add-HardlySessionEntry @{ a = 1 } Start }).FullyQualifiedErrorId | Should -BeLike 'InvalidSessionId,*'
        Set-Content $folder 'a file'
        (Get-Failure { Add-HardlySessionEntry $trace Start }).FullyQualifiedErrorId | Should -BeLike 'StorageUnavailable,*'
    }

    It 'agrees with JavaScript on names and lines' -Skip:($IsWindows -or -not (Get-Command node -ErrorAction Ignore)) {
        $id = "a/b c!~*'()é😀%+"
        Add-HardlySessionEntry $id Request @{ prompt = "<é😀>`n" } -Directory $folder
        Set-Content "$folder/echo.js" @'
const fs = require('fs'), file = `${process.argv[2]}/sessions/${encodeURIComponent(process.argv[3])}.jsonl`;
fs.appendFileSync(file, JSON.stringify(JSON.parse(fs.readFileSync(file, 'utf8'))) + '\n');
'@
        node "$folder/echo.js" $folder $id
        $ours, $theirs = Get-Content -LiteralPath (Get-HardlySession -Directory $folder).Path
        $theirs | Should -BeExactly $ours
        (Read-HardlySession $id -Directory $folder)[1].Data.prompt | Should -BeExactly "<é😀>`n"
    }
}
